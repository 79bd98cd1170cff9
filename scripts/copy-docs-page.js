// Depending on swagger-ui-dist would install its telemetry for every user, so its files ship as copies.
import { copyFileSync, mkdirSync } from 'node:fs';

const FILES = [
  'LICENSE',
  'NOTICE',
  'favicon-32x32.png',
  'oauth2-redirect.html',
  'oauth2-redirect.js',
  'swagger-ui-bundle.js',
  'swagger-ui-bundle.js.LICENSE.txt',
  'swagger-ui.css',
];

const at = (path) => new URL(`../${path}`, import.meta.url);
mkdirSync(at('dist/docs-page'), { recursive: true });
for (const name of FILES) copyFileSync(at(`node_modules/swagger-ui-dist/${name}`), at(`dist/docs-page/${name}`));
copyFileSync(at('modules/docs/page/start.js'), at('dist/docs-page/start.js'));
