export { DocsModule } from './docs-module.js';
export type { DocsOptions } from './docs-options.js';
