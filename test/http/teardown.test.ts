import {
  Controller,
  Get,
  HttpException,
  Reply,
  UseDependencies,
  dependency,
  json,
  scopeOf,
} from 'koa-mortise';
import { expect, test, vi } from 'vitest';
import { serve, showing } from '../support/serve.js';
import { failing, latch, resource } from '../support/traces.js';

const conflict = new Error('commit failed');
const failsToCommit = dependency({ reply: Reply }, async function* ({ reply }) {
  reply.setCookie('order', '1');
  yield 'placed';
  await Promise.reject(conflict);
});

test('teardown ends, newest first, before the response is sent', async () => {
  const log: string[] = [];
  const app = await serve({
    controllers: [showing(resource(log, 'b', { a: resource(log, 'a') }))],
  });
  await app.request('/');
  expect(log).toEqual(['open a', 'open b', 'commit b', 'commit a']);
});

test('a failed commit is never a 200, and rolls back what is still open', async () => {
  const log: string[] = [];
  const app = await serve({
    dependencies: [resource(log, 'outer')],
    controllers: [showing(failsToCommit)],
  });
  const response = await app.request('/');
  expect([response.status, await response.json()]).toEqual([
    500,
    { detail: 'Internal Server Error' },
  ]);
  expect(response.headers.getSetCookie()).toEqual([]);
  expect(log).toEqual(['open outer', 'rollback outer']);
  expect(app.errors).toEqual([conflict]);
});

test('a failed commit is never a 200 when middleware opened the transaction', async () => {
  const app = await serve(
    { controllers: [showing(failsToCommit)] },
    { middleware: [(ctx, next) => scopeOf(ctx).get(failsToCommit).then(next)] },
  );
  expect(await app.answer('/')).toEqual([500, { detail: 'Internal Server Error' }]);
});

test('swallowing the error does not turn it into success, and throwing another replaces it', async () => {
  const handling = (onError: () => void) =>
    dependency({}, function* () {
      try {
        yield 1;
      } catch {
        onError();
      }
    });
  const controllers = [showing(failing(new HttpException(404)))];
  const log: string[] = [];
  const swallows = await serve({
    dependencies: [resource(log, 'tx'), handling(() => {})],
    controllers,
  });
  const replace = () => {
    throw new HttpException(409);
  };
  const replaces = await serve({ dependencies: [handling(replace)], controllers });
  expect([await swallows.status('/'), await replaces.status('/')]).toEqual([404, 409]);
  expect(log).toEqual(['open tx', 'rollback tx']);
});

test('a returned error status commits, and a result that cannot be serialised rolls back', async () => {
  const log: string[] = [];
  @Controller()
  @UseDependencies(resource(log, 'tx'))
  class Results {
    @Get('/refused')
    refused() {
      return json('no', { status: 400 });
    }
    @Get('/circular')
    circular() {
      const loop: unknown[] = [];
      loop.push(loop);
      return loop;
    }
  }
  const app = await serve({ controllers: [Results] });
  expect([await app.status('/refused'), await app.status('/circular')]).toEqual([400, 500]);
  expect(log).toEqual(['open tx', 'commit tx', 'open tx', 'rollback tx']);
});

test('teardown can set a cookie', async () => {
  const session = dependency({ reply: Reply }, function* ({ reply }) {
    yield 1;
    reply.setCookie('session', 'saved');
  });
  const response = await (await serve({ controllers: [showing(session)] })).request('/');
  expect(response.headers.get('set-cookie')).toContain('session=saved');
});

test("what middleware built lives until it returns, and still learns of the handler's error", async () => {
  const log: string[] = [];
  const tx = resource(log, 'tx');
  const app = await serve({
    middleware: [
      async (ctx, next) => {
        await scopeOf(ctx).get(tx);
        await next();
        log.push('middleware returns');
      },
    ],
    controllers: [showing(tx, '/good'), showing(failing(new HttpException(409)), '/bad')],
  });
  await app.status('/good');
  expect(log.splice(0)).toEqual(['open tx', 'middleware returns', 'commit tx']);
  await app.status('/bad');
  expect(log).toEqual(['open tx', 'middleware returns', 'rollback tx']);
});

test('teardown waits for the handler when the client leaves', async () => {
  const log: string[] = [];
  const [entered, left, release] = [latch(), latch(), latch()];
  const slow = dependency({ tx: resource(log, 'tx') }, async () => {
    entered.open();
    await release.opened;
    log.push('handler ends');
  });
  const app = await serve({
    middleware: [
      (ctx, next) => {
        ctx.res.once('close', left.open);
        return next();
      },
    ],
    controllers: [showing(slow)],
  });
  const client = new AbortController();
  const request = app.request('/', { signal: client.signal }).catch(() => undefined);
  await entered.opened;
  client.abort();
  await Promise.all([request, left.opened]);
  expect(log).toEqual(['open tx']);
  release.open();
  await vi.waitFor(() => expect(log).toEqual(['open tx', 'handler ends', 'commit tx']), 10_000);
});
