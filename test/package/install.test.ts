import { execFile, spawn } from 'node:child_process';
import { once } from 'node:events';
import { mkdtempSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join, resolve } from 'node:path';
import { pathToFileURL } from 'node:url';
import { promisify } from 'node:util';
import { expect, onTestFinished, test } from 'vitest';

const root = resolve(import.meta.dirname, '../..');
const run = async (cwd, command, ...args) => (await promisify(execFile)(command, args, { cwd })).stdout.trim();
const sources = {
  tarball: async (folder) =>
    join(folder, (await run(root, 'npm', 'pack', '--pack-destination', folder)).split('\n').at(-1)),
  git: async () => `git+${pathToFileURL(root)}`,
};

test.for(Object.keys(sources))('installs from %s and runs the first example', { timeout: 300_000 }, async (kind) => {
  const folder = mkdtempSync(join(tmpdir(), 'mortise-install-'));
  onTestFinished(() => rmSync(folder, { recursive: true }));
  writeFileSync(join(folder, 'package.json'), '{ "type": "module" }');
  await run(folder, 'npm', 'install', '--prefer-offline', await sources[kind](folder));
  const same = "import('koa-mortise').then((m) => console.log(m.createApp === require('koa-mortise').createApp))";
  expect(await run(folder, 'node', '--input-type=commonjs', '-e', same)).toBe('true');

  writeFileSync(join(folder, 'main.ts'), /```ts\n(.*?)```/s.exec(readFileSync(join(root, 'README.md'), 'utf8'))[1]);
  const flags = '--strict --module nodenext --types node --experimentalDecorators --emitDecoratorMetadata'.split(' ');
  await run(folder, 'node', join(root, 'node_modules/typescript/bin/tsc'), 'main.ts', ...flags);
  const server = spawn('node', ['main.js'], { cwd: folder, env: { ...process.env, PORT: '0' } });
  onTestFinished(() => void server.kill());
  const [url] = await once(server.stdout, 'data');
  expect(await (await fetch(`${String(url).trim()}/hello/ada`)).json()).toEqual({ greeting: 'Hello, ada' });
});
