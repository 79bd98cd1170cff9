import { text } from 'node:stream/consumers';
import { expect, test } from 'vitest';
import { startProgram } from '../support/program.js';
import { openSocket } from '../support/raw-client.js';

test.for(['Sinon', 'node:test'])(
  'an app answers, and closes an idle connection, if %s faked the timers before it was loaded',
  async (faker) => {
    const env = { FAKER: faker, NODE_NO_WARNINGS: '1' };
    const { url } = await startProgram('test/http/faked-timers-server.ts', env);
    const socket = await openSocket(url);

    socket.write('GET / HTTP/1.1\r\nHost: shop.test\r\n\r\n');

    expect(await text(socket)).toMatch(/keep-alive.*"hello"$/s);
  },
);
