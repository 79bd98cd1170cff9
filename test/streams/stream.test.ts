import { once } from 'node:events';
import { createReadStream } from 'node:fs';
import { Readable } from 'node:stream';
import { buffer, text } from 'node:stream/consumers';
import { setTimeout as sleep } from 'node:timers/promises';
import Koa from 'koa';
import {
  Controller,
  Depends,
  Get,
  KoaContext,
  UseDependencies,
  dependency,
  scopeOf,
  stream,
} from 'koa-mortise';
import { expect, onTestFinished, test, vi } from 'vitest';
import { openRequest } from '../support/raw-client.js';
import { serve } from '../support/serve.js';
import { latch, resource } from '../support/traces.js';
import { serveHandler } from './harness.js';

test('a source is read no faster than its client reads', async () => {
  let pulled = 0;
  const { url } = await serveHandler(async function* () {
    for (; pulled < 100; pulled++) {
      yield Buffer.alloc(1 << 20);
    }
  });
  const response = await openRequest(url).response;
  await sleep(200);
  expect(pulled).toBeLessThan(30);
  expect((await buffer(response)).length).toBe(100 << 20);
});

test('a client that leaves during one large last chunk still rolls back', async () => {
  const app = await serveHandler(() => stream(Buffer.alloc(64 << 20)));
  const client = openRequest(app.url);
  await client.response;
  client.leave();
  expect(await app.settled()).toEqual(['open tx', 'rollback tx']);
});

test("until: 'headers' is torn down before the source is read, and the rest after it", async () => {
  const log = [];
  const early = dependency(
    {},
    function* () {
      yield;
      log.push('release early');
    },
    { until: 'headers' },
  );
  @Controller()
  class Export {
    @Get()
    @UseDependencies(resource(log, 'a'), early, resource(log, 'b'))
    async *get() {
      yield String(log.push('read'));
    }
  }
  await (await (await serve({ controllers: [Export] })).request('/')).text();
  expect(log).toEqual(['open a', 'open b', 'release early', 'read', 'commit b', 'commit a']);
});

test("a failure to release until: 'headers' is an error response, and closes the source", async () => {
  const source = Readable.from(['never']);
  const inject = dependency(
    {},
    function* () {
      yield;
      throw new Error('commit');
    },
    { until: 'headers' },
  );
  const app = await serveHandler(() => stream(source, { filename: 'a.csv' }), { inject });
  const response = await app.request('/');
  expect([response.status, response.headers.get('content-disposition'), source.destroyed]).toEqual([
    500,
    null,
    true,
  ]);
});

test('a Node stream that fails before anything listens is a 500, and no crash', async () => {
  const slow = async (_ctx, next) => void (await next(), await sleep(20));
  const app = await serveHandler(() => stream(createReadStream('/no/such/file')), {
    middleware: [slow],
  });
  expect(await app.status('/')).toBe(500);
  expect(app.errors).toMatchObject([{ code: 'ENOENT' }]);
});

test('HEAD cancels a web stream unread', async () => {
  const calls = [];
  const source = new ReadableStream(
    { pull: () => void calls.push('pull'), cancel: () => void calls.push('cancel') },
    { highWaterMark: 0 },
  );
  await (await serveHandler(() => stream(source))).request('/', { method: 'HEAD' });
  expect(calls).toEqual(['cancel']);
});

test.for([
  [
    'reads it',
    async (ctx) => (ctx.body = (await text(ctx.body)).toUpperCase()),
    [200, 'AB', 'commit tx'],
  ],
  ['replaces it', (ctx) => (ctx.body = 'other'), [200, 'other', 'commit tx']],
  ['answers 304', (ctx) => (ctx.status = 304), [304, '', 'commit tx']],
  ['throws', (ctx) => ctx.throw(400, 'no'), [400, '{"detail":"no"}', 'rollback tx']],
])('middleware that %s ends the stream', async ([, after, expected]) => {
  const source = Readable.from(['a', 'b']);
  const app = await serveHandler(() => stream(source), {
    middleware: [(ctx, next) => next().then(() => after(ctx))],
  });
  const response = await app.request('/');
  expect([response.status, await response.text(), (await app.settled()).at(-1)]).toEqual(expected);
  expect(source.destroyed).toBe(true);
});

test('what middleware built stays open for the stream', async () => {
  const log = [];
  const inject = resource(log, 'tx');
  const rest = latch();
  const source = async function* () {
    yield 'a';
    await rest.opened;
  };
  const app = await serveHandler(source, {
    inject,
    middleware: [(ctx, next) => scopeOf(ctx).get(inject).then(next)],
  });
  const response = await app.request('/');
  expect(log).toEqual(['open tx']);
  rest.open();
  await response.text();
  expect(log).toEqual(['open tx', 'commit tx']);
});

test("a stream put on Koa's context keeps the scope open too, in a mounted app", async () => {
  const log = [];
  @Controller()
  class Manual {
    @Get()
    get(@Depends(KoaContext) ctx: KoaContext, @Depends(resource(log, 'tx')) _tx: string) {
      ctx.type = 'csv';
      ctx.body = Readable.from(['a', 'b'].values()).map(
        async (chunk) => (await sleep(5), chunk + log.length),
      );
    }
  }
  const server = new Koa()
    .use((await serve({ controllers: [Manual] })).middleware())
    .listen(0, '127.0.0.1');
  onTestFinished(() => void server.close());
  await once(server, 'listening');
  const response = await fetch(`http://127.0.0.1:${server.address().port}`);
  expect([response.headers.get('content-type'), await response.text()]).toEqual([
    'text/csv; charset=utf-8',
    'a1b1',
  ]);
  await vi.waitFor(() => expect(log).toEqual(['open tx', 'commit tx']), 10_000);
});

test.for([
  [4, 'abcd', 'commit tx'],
  [5, 'cut', 'rollback tx'],
  [3, 'cut', 'rollback tx'],
])('a source of 4 bytes with a Content-Length of %i', async ([length, body, outcome]) => {
  const app = await serveHandler(() =>
    stream(['ab', 'cd'], { headers: { 'content-length': length } }),
  );
  const response = await app.request('/');
  expect([await response.text().catch(() => 'cut'), (await app.settled()).at(-1)]).toEqual([
    body,
    outcome,
  ]);
});

test('an empty source is an empty 200, and a chunk that is not bytes a 500', async () => {
  expect(await (await serveHandler(() => stream([]))).answer('/')).toEqual([200, undefined]);
  expect(await (await serveHandler(() => stream([{}]))).status('/')).toBe(500);
});

test('a client that stops reading is cut after stallMs, and an idle source is not', async () => {
  const options = { limits: { stallMs: 100 } };
  const stalled = await serveHandler(() => stream(Buffer.alloc(64 << 20)), options);
  await openRequest(stalled.url).response;
  expect(await stalled.settled()).toEqual(['open tx', 'rollback tx']);
  const idle = await serveHandler(async function* () {
    yield '1';
    yield await sleep(300, '2');
  }, options);
  expect(await idle.answer('/')).toEqual([200, 12]);
});

test('a connection that is lost just before the first chunk stops the source', async () => {
  let socket;
  const keepSocket = (ctx, next) => {
    socket = ctx.req.socket;
    return next();
  };
  async function* source(_signal, log) {
    try {
      // Koa then finds the socket destroyed before it has emitted `close`.
      socket.destroy();
      yield 'first';
    } finally {
      log.push('source ends');
    }
  }
  const app = await serveHandler(source, { middleware: [keepSocket] });

  await expect(fetch(app.url)).rejects.toThrow();

  expect(await app.settled()).toEqual(['open tx', 'source ends', 'rollback tx']);
});

test("a Node stream's own clean-up comes before teardown", async () => {
  const app = await serveHandler((_, log) => {
    const destroy = (error, done) => sleep(10).then(() => (log.push('cursor closed'), done(error)));
    return stream(new Readable({ read() {}, destroy }));
  });
  await app.request('/', { method: 'HEAD' });
  expect(app.log).toEqual(['open tx', 'cursor closed', 'commit tx']);
});
