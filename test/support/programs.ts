import { findProgram } from '../../scripts/services.js';

/** The paths of the programs that some tests need. Those tests are skipped where a path is undefined. */
export const programs = {
  chromium: process.env.CHROMIUM || findProgram('chromium', 'chromium-browser', 'google-chrome'),
  postgres: findProgram('postgres'),
  redis: findProgram('redis-server'),
};
