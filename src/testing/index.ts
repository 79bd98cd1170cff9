export { type TestApp, type TestAppOptions, createTestApp } from './test-app.js';
export type { TestSocket } from './test-socket.js';
