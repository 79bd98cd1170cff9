export type { ValidationIssue } from './issue.js';
export { Field } from './model-metadata.js';
export { Int, Json, UploadFile, Uuid } from './types.js';
