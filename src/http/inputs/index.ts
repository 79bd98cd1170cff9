export { bindInput, type BoundInput } from './bind-input.js';
export { DEFAULT_LIMITS, LONGEST_TIMER_MS, type Limits } from './limits.js';
export { RequestData } from './request-data.js';
export { checkRouteInputs } from './route-checks.js';
export { sweepOrphanedUploads } from './spool-files.js';
