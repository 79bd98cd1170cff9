export type { RateLimitOptions } from './counters.js';
export { type RateLimitRule, rateLimit } from './guard.js';
export { RateLimitModule } from './rate-limit-module.js';
