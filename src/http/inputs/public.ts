export { Body, Cookie, File, Form, Header, Path, Query } from './decorators.js';
export type { Limits } from './limits.js';
