export { SchemaCompiler } from './compiler.js';
export { INVALID, MAX_ISSUES, type ValidationIssue } from './issue.js';
export { serialize, toJson } from './serializer.js';
export { type TypeSpec, UploadFile, type ValueKind, type ValueOf, type ValueOptions, type ValuePlan } from './types.js';
