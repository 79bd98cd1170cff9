export { DatabaseModule, rollBackOnClose } from './database-module.js';
export { isUniqueViolation } from './errors.js';
export { Database, Transaction } from './handles.js';
export { dialectOf } from './kysely-handle.js';
export type { DatabaseOptions } from './open-database.js';
