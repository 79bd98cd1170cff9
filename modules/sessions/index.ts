export { Session } from './session.js';
export { SessionModule, loggedInUser } from './session-module.js';
export type { SessionOptions } from './session-options.js';
export { Sessions } from './sessions.js';
