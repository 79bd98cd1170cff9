export { omitOf, partialOf, pickOf } from './derived-models.js';
export type { ValidationIssue } from './issue.js';
export { Field } from './model-metadata.js';
export { sentFields } from './sent-fields.js';
export { Int, Json, UploadFile, Uuid, recordOf } from './types.js';
