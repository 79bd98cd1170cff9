import { expect, test } from 'vitest';
import { startProgram } from '../support/program.js';

test.for(['Sinon', 'node:test'])(
  'answers do not wait for timers that %s faked before Mortise was loaded',
  async (faker) => {
    const env = { FAKER: faker, NODE_NO_WARNINGS: '1' };
    const { url } = await startProgram('test/http/faked-timers-server.ts', env);

    expect(await (await fetch(url)).json()).toBe('hello');
  },
);
