export { type TestApp, type TestAppOptions, createTestApp } from './test-app.js';
