export { ConfigModule, type ConfigOptions } from './config-module.js';
