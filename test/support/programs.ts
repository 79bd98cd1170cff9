import { existsSync, readdirSync } from 'node:fs';
import { delimiter, join } from 'node:path';

const DEBIAN_POSTGRES = '/usr/lib/postgresql';

function find(...names) {
  const versions = existsSync(DEBIAN_POSTGRES) ? readdirSync(DEBIAN_POSTGRES) : [];
  const folders = [...process.env.PATH.split(delimiter), ...versions.map((one) => join(DEBIAN_POSTGRES, one, 'bin'))];
  return names.flatMap((name) => folders.map((folder) => join(folder, name))).find(existsSync);
}

/** The paths of the programs that some tests need. Those tests are skipped where a path is undefined. */
export const programs = {
  chromium: process.env.CHROMIUM || find('chromium', 'chromium-browser', 'google-chrome'),
  postgres: find('postgres'),
  redis: find('redis-server'),
};
