export { Components, unusedName } from './components.js';
export { Describer, type Member, objectOf } from './describer.js';
export { type JsonSchema, allOf } from './keywords.js';
export { ownJsonSchema } from './standard-form.js';
