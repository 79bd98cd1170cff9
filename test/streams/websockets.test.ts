import { once } from 'node:events';
import { createServer, request } from 'node:http';
import { text } from 'node:stream/consumers';
import { IsInt } from 'class-validator';
import {
  BackgroundTasks,
  Body,
  Controller,
  Get,
  Header,
  HttpException,
  Int,
  Post,
  Query,
  Reply,
  UseGuards,
  WebSocketConnection,
  WebSocketRoute,
  dependency,
} from 'koa-mortise';
import { expect, onTestFinished, test, vi } from 'vitest';
import { WebSocket } from 'ws';
import { openSocket } from '../support/raw-client.js';
import { serve } from '../support/serve.js';
import { resource } from '../support/traces.js';
import { aborted } from './harness.js';

const COMMITTED = ['open tx', 'commit tx'];
const ROLLED_BACK = ['open tx', 'rollback tx'];
const HANDSHAKE =
  'GET / HTTP/1.1\r\nHost: a\r\nConnection: Upgrade\r\nUpgrade: websocket\r\nSec-WebSocket-Version: 13\r\nSec-WebSocket-Key: AAAAAAAAAAAAAAAAAAAAAA==\r\n\r\n';

async function echo(socket) {
  for await (const message of socket) {
    await socket.send(message);
  }
}

async function room(
  handle = echo,
  route = {},
  { guard = dependency({}, () => true), ...options } = {},
) {
  const log = [];
  @Controller()
  class Room {
    @WebSocketRoute('/', route)
    @UseGuards(resource(log, 'tx'), guard)
    join(
      socket: WebSocketConnection,
      signal: AbortSignal,
      tasks: BackgroundTasks,
      reply: Reply,
      @Query('n', { type: Int, default: 0 }) _n: number,
    ) {
      return handle(socket, signal, tasks, reply);
    }

    @Get('/both') page() {
      return 'page';
    }
    @WebSocketRoute('/both') both(socket: WebSocketConnection) {
      return socket.send('socket');
    }
    @Post('/both') post(@Body() sent: string) {
      return sent;
    }
  }
  const app = await serve({ controllers: [Room] }, options);
  const settled = () =>
    vi.waitFor(() => (expect(app.openScopes).toBe(0), log), { timeout: 10_000, interval: 5 });
  return Object.assign(app, { log, settled });
}

test('the scope lasts as long as the connection, and tasks follow it', async () => {
  const task = vi.fn();
  const app = await room((socket, _, tasks) => (tasks.add(task), echo(socket)));
  const socket = await app.connect('/');
  socket.send('é');
  socket.send(Buffer.from([1]));
  expect([await socket.receive(), await socket.receive(), app.log]).toEqual([
    'é',
    Buffer.from([1]),
    ['open tx'],
  ]);
  await socket.close();
  expect(await app.settled()).toEqual(COMMITTED);
  expect(task).toHaveBeenCalledOnce();
});

test('a refusal is an ordinary answer', async () => {
  const guard = dependency(
    { key: Header('x-key', { type: String, optional: true }) },
    ({ key }) => key,
  );
  const app = await room(echo, {}, { guard });
  const refusal = await app.connect('/').catch((error) => error);
  expect([refusal.status, await refusal.response.json(), app.log]).toEqual([
    403,
    { detail: 'Forbidden' },
    ROLLED_BACK,
  ]);
  await expect(app.connect('/?n=x', { headers: { 'x-key': 'k' } })).rejects.toMatchObject({
    status: 422,
  });
  await expect(app.connect('/none')).rejects.toMatchObject({ status: 404 });
  expect([await app.status('/'), await app.status('/', { method: 'POST' })]).toEqual([426, 405]);
});

test('a cookie set before the upgrade arrives with it', async () => {
  const guard = dependency(
    { reply: Reply, cookie: Header('cookie', { type: String, optional: true }) },
    ({ reply, cookie }) => {
      reply.setCookie('seen', 'yes');
      return !cookie;
    },
  );
  const app = await room(echo, {}, { guard });
  await app.connect('/');
  await expect(app.connect('/')).rejects.toMatchObject({ status: 403 });
});

test("another site's Origin is refused before any user code, unless allowed", async () => {
  const app = await room(echo, {}, { webSocketOrigins: ['https://friend.example'] });
  const from = (origin) =>
    app.connect('/', { headers: { origin } }).then(
      () => 101,
      ({ status }) => status,
    );
  for (const origin of ['https://other.example', 'null', 'http://127.0.0.1:1']) {
    expect(await from(origin)).toBe(403);
  }
  expect(app.log).toEqual([]);
  expect([await from(app.url), await from('https://friend.example')]).toEqual([101, 101]);
});

class Move {
  @IsInt() to: number;
}

test('messages are converted by their model, and filtered on the way out', async () => {
  const app = await room(
    async (socket) => {
      for await (const move of socket) {
        await socket.send({ to: move.to + Number(move instanceof Move), secret: 1 });
      }
    },
    { message: Move, response: Move, protocols: ['v2', 'v1'] },
  );
  const socket = await app.connect('/', { protocols: ['v1', 'v2'] });
  socket.send({ to: '1' });
  expect([await socket.receiveJson(), socket.protocol]).toEqual([{ to: 2 }, 'v2']);
});

test.for([
  [
    'an invalid message',
    { message: Move },
    '{}',
    { code: 1008, reason: 'message.to: Field required' },
  ],
  [
    'broken JSON',
    { message: Move },
    '{',
    {
      code: 1008,
      reason: expect.stringMatching(/^message: JSON decode error at line 1, column 2/),
    },
  ],
  ['a message over the default limit', {}, 'x'.repeat(2 ** 20 + 1), { code: 1009 }],
])('%s closes the connection and rolls back', async ([, route, message, closed]) => {
  const app = await room(echo, route);
  const socket = await app.connect('/');
  socket.send(message);
  expect(await socket.closed).toMatchObject(closed);
  expect([await app.settled(), app.errors]).toEqual([ROLLED_BACK, []]);
});

test.for([
  ['returns', () => {}, 1000, '', COMMITTED, 0],
  ['closes', (socket) => socket.close(4000, 'é'.repeat(99)), 4000, 'é'.repeat(61), COMMITTED, 0],
  ['refuses', () => Promise.reject(new HttpException(403, 'Muted')), 1008, 'Muted', ROLLED_BACK, 0],
  [
    'fails',
    () => Promise.reject(new Error('secret')),
    1011,
    'Internal Server Error',
    ROLLED_BACK,
    1,
  ],
])('a handler that %s', async ([, handle, code, reason, log, errors]) => {
  const app = await room(handle);
  expect(await (await app.connect('/')).closed).toEqual({ code, reason });
  expect([await app.settled(), app.errors.length]).toEqual([log, errors]);
});

test('a handler that only sends is stopped by the close, and as with any throw rolls back', async () => {
  const app = await room(async (socket) => {
    for (;;) {
      await socket.send('tick');
    }
  });
  await (await app.connect('/')).close();
  expect([await app.settled(), app.errors]).toEqual([ROLLED_BACK, []]);
});

test.for(['during its guards', 'after the upgrade', 'in silence'])(
  'a client that is lost %s rolls back',
  async (when) => {
    const guard =
      when === 'during its guards'
        ? dependency({ signal: AbortSignal }, ({ signal }) => aborted(signal).catch(() => true))
        : undefined;
    const app = await room(echo, { heartbeatMs: when === 'in silence' ? 20 : 0 }, { guard });
    const socket = await openSocket(app.url);
    socket.write(HANDSHAKE);
    await (guard
      ? vi.waitFor(() => expect(app.log).toEqual(['open tx']), 10_000)
      : once(socket, 'data'));
    if (when !== 'in silence') {
      socket.destroy();
    }
    expect([await app.settled(), app.errors]).toEqual([ROLLED_BACK, []]);
  },
);

test('a handler that never reads still learns of the close, however much its client sent', async () => {
  const app = await room((socket) => socket.closed, { heartbeatMs: 500 });
  const socket = await app.connect('/');
  for (let count = 0; count < 40; count++) {
    socket.send('x'.repeat(100_000));
  }
  expect([(await socket.close()).code, await app.settled()]).toEqual([1000, COMMITTED]);
});

test("a failed send to another connection is the sender's error, and not its own ending", async () => {
  let first;
  const app = await room((socket) => (first ? first.send('late') : (first = socket).closed));
  await (await app.connect('/')).close();
  expect([(await (await app.connect('/')).closed).code, app.errors.length]).toEqual([1011, 1]);
});

test('close() says goodbye, and commits', async () => {
  const app = await room(echo, {}, { shutdownMs: 60_000 });
  const socket = await app.connect('/');
  await app.close();
  expect([(await socket.closed).code, app.log, app.errors]).toEqual([1001, COMMITTED, []]);
});

test('one path can have a page and a socket, and an offer of h2c loses no body', async () => {
  const app = await room();
  expect([await app.answer('/both'), await (await app.connect('/both')).receive()]).toEqual([
    [200, 'page'],
    'socket',
  ]);
  const headers = { connection: 'Upgrade', upgrade: 'h2c', 'content-type': 'text/plain' };
  const [response] = await once(
    request(`${app.url}/both`, { method: 'POST', headers, agent: false }).end('body'),
    'response',
  );
  expect(await text(response)).toBe('"body"');
});

test('a server of your own takes upgradeCallback()', async () => {
  const app = await room();
  const server = createServer(app.callback())
    .on('upgrade', app.upgradeCallback())
    .listen(0, '127.0.0.1');
  onTestFinished(() => void server.close());
  await once(server, 'listening');
  expect(
    String(
      (await once(new WebSocket(`ws://127.0.0.1:${server.address().port}/both`), 'message'))[0],
    ),
  ).toBe('socket');
});
