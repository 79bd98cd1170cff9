import { HttpException, KoaContext, dependency } from 'koa-mortise';
import { describe, expect, test } from 'vitest';
import { serve, showing } from '../support/serve.js';
import { failing } from '../support/traces.js';

test('HttpException gives its status, detail and headers, and is not reported', async () => {
  const error = new HttpException(429, { wait: 5 }, { headers: { 'retry-after': '5' } });
  const app = await serve({ controllers: [showing(failing(error))] });
  const response = await app.request('/');
  expect([response.status, await response.json()]).toEqual([429, { detail: { wait: 5 } }]);
  expect(response.headers.get('retry-after')).toBe('5');
  expect(app.errors).toEqual([]);
});

describe.for([undefined, 'problem-details'] as const)('in the format %s', (errorFormat) => {
  const circle = { inside: [] };
  circle.inside.push(circle);

  test.for([
    ['NaN', { received: Number('abc') }, /received is NaN/],
    ['an invalid date', [new Date('soon')], /invalid Date/],
    ['a bare error', new Error('secret'), /an error/],
    ['a circle', circle, /contains itself/],
  ])('a detail with %s is reported, and the refusal stands', async ([, detail, report]) => {
    const headers = { 'retry-after': '5' };
    const controllers = [
      showing(failing(new HttpException(429, detail, { headers })), '/unsendable'),
      showing(failing(new HttpException(429)), '/bare'),
    ];
    const app = await serve({ controllers }, { errorFormat });

    const response = await app.request('/unsendable');

    expect([response.status, await response.json()]).toEqual(await app.answer('/bare'));
    expect(response.headers.get('retry-after')).toBe('5');
    expect(app.errors).toMatchObject([{ message: expect.stringMatching(report) }]);
  });
});

test.each<[string, unknown]>([
  ['an error', new Error('secret')],
  ['an error with a status', Object.assign(new Error('secret'), { status: 401, statusCode: 401 })],
  ['a string', 'secret'],
  ['null', null],
  ['undefined', undefined],
])('throwing %s is reported once, and gives a 500 that reveals nothing', async (_name, error) => {
  const app = await serve({ controllers: [showing(failing(error))] });
  expect(await app.answer('/')).toEqual([500, { detail: 'Internal Server Error' }]);
  expect(app.errors).toEqual([error]);
});

test.each<[string, (ctx: KoaContext) => unknown, number, string]>([
  ['a client error', (ctx) => ctx.throw(409, 'Taken'), 409, 'Taken'],
  ['a server error', (ctx) => ctx.throw(503, 'secret'), 503, 'Service Unavailable'],
  ['an existing error', (ctx) => ctx.throw(400, new Error('Unreadable')), 400, 'Unreadable'],
  ['ctx.assert', (ctx: KoaContext) => ctx.assert(false, 401, 'Sign in'), 401, 'Sign in'],
])('ctx.throw keeps its meaning: %s', async (_name, fail, status, detail) => {
  const app = await serve({
    controllers: [showing(dependency({ ctx: KoaContext }, ({ ctx }) => fail(ctx)))],
  });
  expect(await app.answer('/')).toEqual([status, { detail }]);
});

test('headers that middleware set survive an error', async () => {
  const app = await serve(
    { controllers: [showing(failing(new Error()))] },
    {
      middleware: [
        (ctx, next) => {
          ctx.set('x-trace', 't1');
          return next();
        },
      ],
    },
  );
  for (const path of ['/', '/absent']) {
    expect((await app.request(path)).headers.get('x-trace')).toBe('t1');
  }
});
