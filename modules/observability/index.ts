export { ReadinessCheck } from './readiness-check.js';
