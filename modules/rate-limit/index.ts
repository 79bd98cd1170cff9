export type { RateLimitOptions } from './counters.js';
export { type RateLimit, rateLimit } from './guard.js';
export { RateLimitModule } from './rate-limit-module.js';
