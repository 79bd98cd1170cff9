import type { Next } from 'koa';
import { Controller, Depends, Get, HttpException, Injectable, KoaContext, Use } from 'koa-mortise';
import { type Middleware, dependency, scopeOf, token } from 'koa-mortise';
import { expect, test } from 'vitest';
import { serve, showing } from '../support/serve.js';
import { around, failing, resource, step } from '../support/traces.js';

const ok = dependency({}, () => 'ok');

test('app and module middleware wrap the guards and teardown, and @Use only the handler', async () => {
  const log: string[] = [];
  @Controller()
  @Use(around(log, 'controller'))
  class Wrapped {
    @Get()
    @Use(around(log, 'route'))
    read(@Depends(resource(log, 'tx')) _tx: string) {}
  }
  const app = await serve(
    { middleware: [around(log, 'module')], guards: [step(log, 'guard')], controllers: [Wrapped] },
    { middleware: [around(log, 'app')] },
  );
  await app.status('/');
  expect(log.splice(0)).toEqual([
    ...['enter app', 'enter module', 'guard', 'enter controller', 'enter route', 'open tx'],
    ...['leave route', 'leave controller', 'commit tx', 'leave module', 'leave app'],
  ]);
  await app.status('/absent');
  expect(log).toEqual(['enter app', 'leave app']);
});

test('middleware sees the response and can change it', async () => {
  const wrap: Middleware = async (ctx, next) => {
    await next();
    ctx.body = { was: ctx.status, type: ctx.type };
    ctx.status = 203;
  };
  const app = await serve({ controllers: [showing(ok)] }, { middleware: [wrap] });
  expect(await app.answer('/')).toEqual([203, { was: 200, type: 'application/json' }]);
  expect(await app.answer('/absent')).toEqual([203, { was: 404, type: 'application/json' }]);
});

test('middleware can answer or throw in place of the route', async () => {
  const log: string[] = [];
  const gate: Middleware = (ctx) => {
    if (ctx.querystring) {
      throw new HttpException(429);
    }
    ctx.body = { cached: true };
  };
  const app = await serve({ controllers: [showing(step(log, 'handler'))] }, { middleware: [gate] });
  expect(await app.answer('/')).toEqual([200, { cached: true }]);
  expect(await app.answer('/?busy')).toEqual([429, { detail: 'Too Many Requests' }]);
  expect(log).toEqual([]);
});

test('a middleware class is injected', async () => {
  @Injectable()
  class Stamp {
    constructor(@Depends('region') readonly region: string) {}
    use(ctx: KoaContext, next: Next) {
      ctx.set('x-region', this.region);
      return next();
    }
  }
  const providers = [{ provide: 'region', useValue: 'north' }];
  const app = await serve({ providers, middleware: [Stamp], controllers: [showing(ok)] });
  expect((await app.request('/')).headers.get('x-region')).toBe('north');
});

test('an error that @Use middleware catches still rolls back', async () => {
  const log: string[] = [];
  @Controller()
  class Fallback {
    @Get()
    @Use((ctx, next) => next().catch(() => (ctx.body = { fallback: true })))
    read(
      @Depends(resource(log, 'tx')) _tx: string,
      @Depends(failing(new Error())) _value: unknown,
    ) {}
  }
  expect(await (await serve({ controllers: [Fallback] })).answer('/')).toEqual([
    200,
    { fallback: true },
  ]);
  expect(log).toEqual(['open tx', 'rollback tx']);
});

test('middleware that forgets to await next() still gets the answer', async () => {
  const app = await serve({
    middleware: [(_ctx, next) => void next()],
    controllers: [showing(resource([], 'tx'))],
  });
  expect(await app.answer('/')).toEqual([200, 'tx']);
});

test('calling next() twice runs the route once, and is a 500', async () => {
  const log: string[] = [];
  const app = await serve({
    middleware: [(_ctx, next) => next().then(next)],
    controllers: [showing(step(log, 'a'))],
  });
  expect(await app.status('/')).toBe(500);
  expect(log).toEqual(['a']);
});

test("a scope's members work when they are spread or destructured", async () => {
  const Tenant = token('Tenant');
  const middleware = async (ctx, next) => {
    await next();
    const { get, set, route } = { ...scopeOf(ctx) };
    set(Tenant, 'tea');
    ctx.body = { tenant: await get(Tenant), path: route.path };
  };
  const app = await serve(
    { providers: [{ provide: Tenant, fromMiddleware: true }], controllers: [showing(ok)] },
    { middleware: [middleware] },
  );

  expect(await app.answer('/')).toEqual([200, { tenant: 'tea', path: '/' }]);
});
