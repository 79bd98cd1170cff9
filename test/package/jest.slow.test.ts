import { cpSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test, vi } from 'vitest';
import { readFrom, writeInto } from '../cli/project.js';
import { buildIfStale } from '../support/build.js';
import { ROOT, run, scratchFolder } from '../support/mortise.js';
import { npmInstall, pack, succeed } from './installed.js';

await buildIfStale();

const manifest = JSON.parse(readFrom(ROOT, 'package.json'));
const TOOLS = ['jest@30', 'ts-jest@29', '@types/jest@30', 'typescript@5'];
const PEERS = ['@photostructure/sqlite', 'jose', 'kysely', 'pino', 'prom-client', 'ws'];

test('every entry point is offered to each kind of loader', () => {
  const entryPoints = Object.values(manifest.exports).filter((one) => typeof one === 'object');

  for (const conditions of entryPoints) {
    const stem = (conditions.module ?? conditions.default).replace(/\.js$/, '');
    expect(Object.entries(conditions)).toEqual([
      ['types', { require: `${stem}.d.cts`, default: `${stem}.d.ts` }],
      ['module', `${stem}.js`],
      ['bun', `${stem}.js`],
      ['import', `${stem}.mjs`],
      ['module-sync', `${stem}.js`],
      ['default', `${stem}.cjs`],
    ]);
  }
});

test(
  'a CommonJS project, laid out as NestJS does it, takes a new module and tests it with ts-jest',
  { timeout: 600_000 },
  async () => {
    const project = scratchFolder();
    const inProject = (...command) => run(project, 'npx', '--no', '--', ...command);
    cpSync(join(import.meta.dirname, 'jest-project'), project, { recursive: true });
    writeInto(project, { 'package.json': {} });

    const peers = PEERS.map((name) => `${name}@${manifest.devDependencies[name]}`);
    await npmInstall(project, await pack(scratchFolder()), ...TOOLS, ...peers);

    expect((await inProject('mortise', 'add', 'module', 'dogs')).out).toContain(
      'Wrote src/dogs/dogs.spec.ts',
    );
    expect((await inProject('mortise', 'routes')).out).toContain('DogsController.list');
    expect(await inProject('jest', '--runInBand')).toMatchObject({
      code: 0,
      err: expect.stringMatching(/Tests: +6 passed/),
    });

    await succeed(project, 'npx', '--no', '--', 'tsc', '--noEmit', '--module', 'nodenext');

    // This leaves `strict` off too, as many NestJS projects do.
    const node16 = '--noEmit --skipLibCheck --experimentalDecorators --module node16'.split(' ');
    await succeed(project, 'npx', '--no', '--', 'tsc', ...node16, 'src/dogs/dogs.spec.ts');

    const withFakeTimers = JSON.stringify({
      ...JSON.parse(readFrom(project, 'jest.config.json')),
      fakeTimers: { enableGlobally: true },
    });
    expect(await inProject('jest', '--config', withFakeTimers, '-t', 'a mock')).toMatchObject({
      code: 0,
      err: expect.stringMatching(/Tests: .*1 passed/),
    });

    const untransformed = JSON.parse(readFrom(project, 'jest.config.json'));
    delete untransformed.transformIgnorePatterns;
    const { err } = await inProject('jest', '--config', JSON.stringify(untransformed), 'app.spec');
    expect(err).toContain("transformIgnorePatterns: ['/node_modules/(?!.*jose/)']");

    vi.stubEnv('NODE_OPTIONS', '--experimental-vm-modules');
    const asModules = JSON.stringify({ testRegex: 'one-copy.mjs', transform: {} });
    expect(await inProject('jest', '--config', asModules, '--testTimeout=120000')).toMatchObject({
      code: 0,
      err: expect.stringMatching(/Tests: +1 passed/),
    });
  },
);
