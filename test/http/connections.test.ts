import { subscribe, unsubscribe } from 'node:diagnostics_channel';
import { once } from 'node:events';
import { text } from 'node:stream/consumers';
import { setTimeout as sleep, setImmediate as turn } from 'node:timers/promises';
import { Get } from 'koa-mortise';
import { describe, expect, onTestFinished, test, vi } from 'vitest';
import { collectGarbage } from '../support/garbage.js';
import { handling } from '../support/handler.js';
import { openSocket } from '../support/raw-client.js';
import { serve } from '../support/serve.js';

const KEEP_ALIVE_MS = 50;
/** Node keeps a connection for up to a second more than it says. */
const BEYOND_KEEP_ALIVE_MS = 1400;

const get = (path, connection = 'keep-alive') =>
  `GET ${path} HTTP/1.1\r\nHost: shop.test\r\nConnection: ${connection}\r\n\r\n`;

async function ask(socket, path) {
  socket.write(get(path));
  return String(await Promise.race([once(socket, 'data'), once(socket, 'close')]));
}

test('an idle connection is closed, but not one that is busy again', async () => {
  const app = await serve({
    controllers: [handling(() => sleep(BEYOND_KEEP_ALIVE_MS, 'late'), Get('/slow'))],
  });
  const url = await app.listen({ keepAliveMs: KEEP_ALIVE_MS });
  const [idle, busyAtOnce, busyLater] = await Promise.all([url, url, url].map(openSocket));
  const closed = once(idle, 'close');

  async function askTwice(socket, pauseMs) {
    await ask(socket, '/absent');
    await sleep(pauseMs);
    return ask(socket, '/slow');
  }

  await ask(idle, '/absent');
  const answers = await Promise.all([askTwice(busyAtOnce, 0), askTwice(busyLater, 150)]);

  expect(answers).toEqual(Array(2).fill(expect.stringContaining('"late"')));
  expect(await closed).toEqual([false]);
});

test("a request's own socket timeout holds for it, and for no later request", async () => {
  const app = await serve({
    controllers: [
      handling((ctx) => void ctx.req.setTimeout(30), Get('/quick')),
      handling(() => sleep(100, 'late'), Get('/slow')),
      handling((ctx) => once(ctx.req.socket.setTimeout(30), 'close'), Get('/stuck')),
    ],
  });
  const socket = await openSocket(app.url);

  expect(await ask(socket, '/quick')).toContain(' 204 ');
  await sleep(60);
  expect(await ask(socket, '/slow')).toContain('"late"');
  expect(await ask(socket, '/stuck')).not.toContain('HTTP/1.1');
});

test('an idle socket refuses a timeout that is no duration, as Node does', async () => {
  let kept;
  const app = await serve({ controllers: [handling((ctx) => void (kept = ctx.req.socket))] });
  await ask(await openSocket(app.url), '/');

  for (const ms of ['500', -1, NaN]) {
    expect(() => kept.setTimeout(ms)).toThrow('msecs');
  }
});

test('a connection can be kept for ever', async () => {
  const warn = vi.spyOn(process, 'emitWarning');
  onTestFinished(() => warn.mockRestore());
  const socket = await openSocket(await (await serve({})).listen({ keepAliveMs: Infinity }));

  await ask(socket, '/');
  await sleep(150);

  expect([await ask(socket, '/'), warn.mock.calls]).toEqual([expect.stringContaining(' 404 '), []]);
});

test('an idle connection does not keep its last request in memory', async () => {
  let context;
  const app = await serve({ controllers: [handling((ctx) => void (context = new WeakRef(ctx)))] });
  const socket = await openSocket(app.url);

  await ask(socket, '/');
  await sleep(150);
  await collectGarbage();

  expect([context.deref() === undefined, socket.destroyed]).toEqual([true, false]);
});

test.for([
  ['no middleware', []],
  ['async middleware', [async (_ctx, next) => void (await next())]],
])('a client that stops sending at once gets a quick answer, with %s', async ([, middleware]) => {
  const app = await serve({ controllers: [handling(() => 'up')] }, { middleware });
  const socket = await openSocket(app.url);

  socket.end(get('/'));
  expect((await socket.toArray()).join('')).toMatch(/^HTTP\/1.1 200 .*"up"$/s);
});

describe.for([
  ['no middleware', []],
  ['async middleware', [async (_ctx, next) => void (await next())]],
])('clients that send in one turn, with %s,', ([, middleware]) => {
  /** More than leave in one batch. */
  const NUMBERS = Array.from({ length: 40 }, (_, index) => index + 1);

  async function numbersFrom(handler) {
    const app = await serve({ controllers: [handling(handler)] }, { middleware });
    const sockets = await Promise.all(NUMBERS.map(() => openSocket(app.url)));

    // An answer shows that the server has accepted the connection.
    await Promise.all(sockets.map((socket) => ask(socket, '/absent')));
    sockets.forEach((socket) => socket.end(get('/')));

    const answers = await Promise.all(sockets.map(text));
    return answers
      .map((answer) => Number(/\r\n\r\n\D*(\d+)/.exec(answer)?.[1]))
      .sort((a, b) => a - b);
  }

  test('each get the state that their own async handler left', async () => {
    const item = { version: 0 };
    async function update() {
      item.version += 1;
      await Promise.resolve();
      await new Promise((resolve) => process.nextTick(resolve));
      return item;
    }

    expect(await numbersFrom(update)).toEqual(NUMBERS);
  });

  test('each get the bytes that their own handler left in a reused buffer', async () => {
    const reused = Buffer.alloc(2);
    let count = 0;
    function fill() {
      count += 1;
      return reused.fill(String(count).padStart(2, '0'));
    }

    expect(await numbersFrom(fill)).toEqual(NUMBERS);
  });

  test('each have their answer ended in its own async context', async () => {
    const endedInOwn = [];
    function watchEnd(ctx) {
      const end = ctx.res.end.bind(ctx.res);
      ctx.res.end = (...args) => {
        endedInOwn.push(ctx.app.currentContext === ctx);
        return end(...args);
      };

      return 1;
    }

    await numbersFrom(watchEnd);
    expect(endedInOwn).toEqual(NUMBERS.map(() => true));
  });
});

test('requests that arrive together start in order, each in its own context', async () => {
  const started = [];
  const read = async (ctx) => {
    started.push(ctx.path);
    await turn();
    return app.koa.currentContext.path;
  };
  const app = await serve({ controllers: [handling(read, Get('/:number'))] });
  const socket = await openSocket(app.url);
  const paths = Array.from({ length: 100 }, (_, number) => `/${number}`);

  socket.write(paths.map((path) => get(path, path === '/99' ? 'close' : undefined)).join(''));
  const answers = (await socket.toArray()).join('').match(/"\/\d+"/g);

  expect(started).toEqual(paths);
  expect(answers.map((answer) => JSON.parse(answer))).toEqual(paths);
});

test.for(['Expect: 100-continue', 'Upgrade: h2c'])(
  'a request with %s does not overtake the one before it',
  async (header) => {
    const started = [];
    const app = await serve({
      controllers: [handling((ctx) => void started.push(ctx.path), Get('/:name'))],
    });
    const socket = await openSocket(app.url);

    socket.write(get('/first') + get('/second', `close\r\n${header}`));
    await text(socket);

    expect(started).toEqual(['/first', '/second']);
  },
);

test('a request that has arrived is handled before the app has closed, even if its client leaves', async () => {
  const log = [];
  const app = await serve({ controllers: [handling(() => void log.push('handled'))] });
  const socket = await openSocket(app.url);

  // Node publishes this just before it hands the request over.
  const closing = new Promise((resolve) => {
    const onStart = (message) => {
      unsubscribe('http.server.request.start', onStart);
      process.nextTick(() => {
        resolve(app.close());
        message.socket.destroy();
      });
    };

    subscribe('http.server.request.start', onStart);
  });
  socket.write(get('/'));

  await closing;
  expect(log).toEqual(['handled']);
});

test('a request that is followed by garbage still has its address', async () => {
  const addresses = [];
  const app = await serve({ controllers: [handling((ctx) => void addresses.push(ctx.ip))] });
  const socket = await openSocket(app.url);

  socket.write(`${get('/')}\0\0\0`);
  await once(socket.resume(), 'close');

  await expect.poll(() => addresses, { timeout: 10_000 }).toEqual(['127.0.0.1']);
});
