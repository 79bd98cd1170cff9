export { CsrfGuard } from './csrf-guard.js';
export { CsrfModule, csrfToken } from './csrf-module.js';
export type { CsrfOptions } from './csrf-options.js';
