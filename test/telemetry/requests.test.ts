import { once } from 'node:events';
import { createServer, get } from 'node:http';
import { connect } from 'node:net';
import { setImmediate as turn } from 'node:timers/promises';
import { SpanKind, SpanStatusCode, trace } from '@opentelemetry/api';
import Koa from 'koa';
import {
  BackgroundTasks,
  Controller,
  Depends,
  Get,
  HttpException,
  Path,
  UseGuards,
  UseInterceptors,
  WebSocketConnection,
  WebSocketRoute,
  dependency,
  jsonLines,
} from 'koa-mortise';
import { Logger, ObservabilityModule } from 'koa-mortise/observability';
import { TelemetryModule } from 'koa-mortise/telemetry';
import mount from 'koa-mount';
import { describe, expect, onTestFinished, test, vi } from 'vitest';
import WebSocket from 'ws';
import { serve } from '../support/serve.js';
import { latch } from '../support/traces.js';
import { textOf } from './outline.js';
import { serveTraced, startSdk } from './traced.js';

const TRACE_ID = '0af7651916cd43dd8448eb211c80319c';
const CALLER_ID = 'b7ad6b7169203331';
const from = (flags) => ({ headers: { traceparent: `00-${TRACE_ID}-${CALLER_ID}-${flags}` } });

const ownSpan = (name) => trace.getTracer('test').startSpan(name).end();

const clock = dependency({}, () => 'now', { name: 'clock' });
const user = dependency({}, () => turn('ada'), { name: 'user' });
const signedIn = dependency({ user }, () => true, { name: 'signedIn' });
const nobody = dependency({}, () => false, { name: 'nobody' });
const lease = dependency(
  {},
  async function* () {
    ownSpan('acquire');
    yield await turn('lease');
    await turn();
    ownSpan('release');
  },
  { name: 'lease' },
);

class Timing {
  intercept(next) {
    return next();
  }
}

class OutOfStock extends Error {}

let held = { reached: latch(), released: latch() };

@Controller()
class Shop {
  @Get('/orders/:id')
  @UseGuards(signedIn)
  @UseInterceptors(Timing)
  order(@Path('id') id: string, @Depends(clock) _now, @Depends(lease) _lease) {
    ownSpan('render');
    return { id };
  }

  @Get('/plain/:id')
  plain() {}

  @Get('/closed')
  @UseGuards(nobody)
  closed() {}

  @Get('/broken/:id')
  async broken(@Path('id') id: string) {
    throw new OutOfStock(`No ${id} is left`);
  }

  @Get('/missing/:id')
  missing(@Path('id') id: string) {
    throw new HttpException(404, `There is no ${id}`);
  }

  @Get('/later')
  later(tasks: BackgroundTasks) {
    tasks.add({ user }, function confirm() {
      throw new OutOfStock('SECRET');
    });
  }

  @Get('/held/:id')
  async hold() {
    held.reached.open();
    await held.released.opened;
  }

  @Get('/feed')
  feed(@Depends(lease) _lease) {
    return jsonLines(
      (async function* () {
        yield 1;
        await held.released.opened;
        ownSpan('second line');
        throw new Error('SECRET');
      })(),
    );
  }

  @WebSocketRoute('/rooms/:room')
  async room(socket: WebSocketConnection) {
    await socket.send('hello');
  }
}

const shop = { controllers: [Shop] };

function newHold() {
  held = { reached: latch(), released: latch() };
  return held;
}

/** Leaves before the answer. Gives the latch that lets the handler end. */
async function abandon(app) {
  const { reached, released } = newHold();
  const socket = connect(new URL(app.url).port, '127.0.0.1');

  socket.write('GET /held/SECRET HTTP/1.1\r\nHost: x\r\n\r\n');
  await reached.opened;
  socket.destroy();
  return released;
}

describe('a request', () => {
  test('has a span for each guard, async provider, interceptor, handler and teardown', async () => {
    const sdk = startSdk();
    const app = await serveTraced(shop);

    expect(await app.answer('/orders/7')).toEqual([200, { id: '7' }]);

    await sdk.expectOutline([
      'GET /orders/:id',
      '  guard signedIn',
      '    provider user',
      '  interceptor Timing',
      '    handler Shop.order',
      '      render',
      '    provider lease',
      '      acquire',
      '  teardown lease',
      '    release',
    ]);
  });

  test("has the semantic conventions' attributes, and continues its traceparent", async () => {
    const sdk = startSdk();
    const app = await serveTraced(shop);

    await app.request('/plain/7', { headers: { ...from('01').headers, 'user-agent': 'probe' } });

    const span = await sdk.span('GET /plain/:id');
    expect(span.kind).toBe(SpanKind.SERVER);
    expect(span.parentSpanContext).toMatchObject({ traceId: TRACE_ID, spanId: CALLER_ID });
    expect(span.attributes).toEqual({
      'http.request.method': 'GET',
      'http.route': '/plain/:id',
      'http.response.status_code': 204,
      'url.scheme': 'http',
      'url.path': '/plain/:id',
      'server.address': '127.0.0.1',
      'server.port': Number(new URL(app.url).port),
      'client.address': '127.0.0.1',
      'network.peer.address': '127.0.0.1',
      'network.peer.port': expect.any(Number),
      'network.protocol.version': '1.1',
      'user_agent.original': 'probe',
    });
  });

  test('is not recorded if its caller is not, and starts anew after a bad traceparent', async () => {
    const sdk = startSdk();
    const app = await serveTraced(shop);

    expect(await app.status('/orders/7', from('00'))).toBe(200);
    expect(await app.status('/plain/7', from('nonsense'))).toBe(204);

    await sdk.expectOutline(['GET /plain/:id', '  handler Shop.plain']);
    expect((await sdk.span('GET /plain/:id')).parentSpanContext).toBeUndefined();
  });

  test('keeps its spans apart from those of concurrent requests', async () => {
    const sdk = startSdk();
    const app = await serveTraced(shop);

    await Promise.all(Array.from({ length: 10 }, () => app.answer('/orders/7')));
    await vi.waitFor(() => expect(sdk.finished()).toHaveLength(100), 10_000);

    const ids = sdk.finished().map((span) => span.spanContext().traceId);
    const sizes = [...new Set(ids)].map((id) => ids.filter((other) => other === id).length);
    expect(sizes).toEqual(Array(10).fill(10));
  });

  test('does not join the span in which the server began to listen', async () => {
    const sdk = startSdk();
    const app = await trace
      .getTracer('test')
      .startActiveSpan('boot', (span) => serveTraced(shop).finally(() => span.end()));

    await app.request('/plain/7');

    await sdk.expectOutline(['boot', 'GET /plain/:id', '  handler Shop.plain']);
  });

  test('that matches no route is named by its method alone', async () => {
    const sdk = startSdk();
    const app = await serveTraced(shop);

    await app.request('/SECRET');
    await app.request('/plain/SECRET', { method: 'PURGE' });

    expect((await sdk.span('GET')).attributes).toMatchObject({ 'url.path': 'REDACTED' });
    expect((await sdk.span('HTTP')).attributes).toMatchObject({
      'http.request.method': '_OTHER',
      'http.request.method_original': 'PURGE',
    });
    expect(textOf(sdk.finished())).not.toContain('SECRET');
  });

  test('can be ignored, with all that it does', async () => {
    const sdk = startSdk();
    const app = await serveTraced(shop, { ignore: (ctx) => ctx.path.startsWith('/orders/') });

    expect(await app.status('/orders/7')).toBe(200);
    await app.request('/plain/7');

    await sdk.expectOutline(['GET /plain/:id', '  handler Shop.plain']);
  });

  test('has no server address if its Host header holds more than a host', async () => {
    const sdk = startSdk();
    const app = await serveTraced(shop);

    get(`${app.url}/plain/7`, { headers: { host: 'shop/SECRET' } }, (answer) => answer.resume());

    const { attributes } = await sdk.span('GET /plain/:id');
    expect(attributes['server.address']).toBeUndefined();
  });

  test('cannot be ignored by a list of paths, which fails the boot', async () => {
    const imports = [TelemetryModule.configure({ ignore: ['/health'] as never })];
    await expect(serve({ imports })).rejects.toThrow('ignore must be a function');
  });

  test('is served as usual when no SDK has been started', async () => {
    const app = await serve({ ...shop, imports: [TelemetryModule] });

    expect(await app.answer('/orders/7', from('01'))).toEqual([200, { id: '7' }]);
    expect(app.errors).toEqual([]);
  });
});

test("a provider's span covers the work before its first wait", async () => {
  const busy = dependency(
    {},
    async () => {
      const calledAt = performance.now();
      while (performance.now() < calledAt + 20) {
        // It blocks, as a synchronous driver does.
      }
    },
    { name: 'busy' },
  );
  const sdk = startSdk();
  const app = await serveTraced({ ...shop, dependencies: [busy] });

  await app.request('/plain/7');

  const [seconds, nanoseconds] = (await sdk.span('provider busy')).duration;
  expect(seconds * 1e3 + nanoseconds / 1e6).toBeGreaterThanOrEqual(19.9);
});

describe('a failure', () => {
  test('marks its step and its request, and quotes no input', async () => {
    const sdk = startSdk();
    const app = await serveTraced(shop);

    const headers = { authorization: 'Bearer SECRET', cookie: 'id=SECRET' };
    expect(await app.status('/broken/SECRET?token=SECRET&SECRET', { headers })).toBe(500);

    expect(await sdk.span('GET /broken/:id')).toMatchObject({
      status: { code: SpanStatusCode.ERROR },
      attributes: { 'error.type': '500', 'url.query': 'REDACTED' },
    });
    expect(await sdk.span('handler Shop.broken')).toMatchObject({
      status: { code: SpanStatusCode.ERROR },
      attributes: { 'error.type': 'OutOfStock' },
    });
    expect(textOf(sdk.finished())).not.toContain('SECRET');
  });

  test.each([
    ['/closed', 'GET /closed', 'guard nobody', 403],
    ['/missing/SECRET', 'GET /missing/:id', 'handler Shop.missing', 404],
  ])('of the client, as in %s, is a refusal and no error', async (path, name, step, status) => {
    const sdk = startSdk();
    const app = await serveTraced(shop);

    expect(await app.status(path)).toBe(status);

    await sdk.expectOutline([name, `  ${step}`]);
    expect((await sdk.span(step)).attributes['mortise.refusal']).toBe(status);
    expect(sdk.finished().map((span) => span.status)).toEqual([{ code: 0 }, { code: 0 }]);
    expect(textOf(sdk.finished())).not.toContain('SECRET');
  });

  test('is not what a client that leaves has caused', async () => {
    const sdk = startSdk();
    const released = await abandon(await serveTraced(shop));

    const span = await sdk.span('GET /held/:id');
    released.open();

    expect(span.status.code).toBe(SpanStatusCode.UNSET);
    expect(span.attributes).not.toHaveProperty(['http.response.status_code']);
  });
});

describe('later work', () => {
  test("as a background task, stays in its request's trace", async () => {
    const sdk = startSdk();
    const app = await serveTraced(shop);

    await app.request('/later');

    await sdk.expectOutline([
      'GET /later',
      '  handler Shop.later',
      '    task confirm',
      '      provider user',
    ]);
    expect((await sdk.span('task confirm')).attributes['error.type']).toBe('OutOfStock');
    expect((await sdk.span('GET /later')).status.code).toBe(SpanStatusCode.UNSET);
  });

  test('as a stream, keeps the span open, and marks it if it is cut short', async () => {
    const sdk = startSdk();
    const app = await serveTraced(shop);
    const { released } = newHold();

    const warn = vi.spyOn(process, 'emitWarning');

    const response = await fetch(`${app.url}/feed`);
    expect(sdk.finished().map((span) => span.name)).not.toContain('GET /feed');
    released.open();
    await expect(response.text()).rejects.toThrow();

    const span = await sdk.span('GET /feed');
    expect(span.attributes['error.type']).toBe('response_cut_short');
    expect(warn).not.toHaveBeenCalled();
    for (const name of ['second line', 'teardown lease']) {
      expect((await sdk.span(name)).spanContext().traceId).toBe(span.spanContext().traceId);
    }
  });

  test("as a stream, leaves room for the app's own listeners", async () => {
    @Controller()
    class Feeds {
      @Get('/feed') feed() {
        return jsonLines([1, 2]);
      }
    }
    const listenTwice = (ctx, next) => {
      ctx.res.on('close', () => {}).on('close', () => {});
      return next();
    };

    startSdk();
    const app = await serveTraced({ controllers: [Feeds], middleware: [listenTwice] });
    const warn = vi.spyOn(process, 'emitWarning');

    expect(await (await fetch(`${app.url}/feed`)).text()).toBe('1\n2\n');
    expect(warn).not.toHaveBeenCalled();
  });

  test('as a WebSocket, has one span for its connection', async () => {
    const sdk = startSdk();
    const app = await serveTraced(shop);

    await once(new WebSocket(`${app.url.replace('http', 'ws')}/rooms/SECRET`), 'close');

    await sdk.expectOutline(['GET /rooms/:room', '  handler Shop.room']);
    expect(await sdk.span('GET /rooms/:room')).toMatchObject({
      status: { code: SpanStatusCode.UNSET },
      attributes: { 'http.response.status_code': 101 },
    });
  });
});

describe('a mounted app', () => {
  test('has its prefix in the route', async () => {
    const sdk = startSdk();
    const app = await serveTraced(shop);
    const host = new Koa().use(mount('/shop', app.middleware()));
    const server = createServer(host.callback()).listen(0, '127.0.0.1');
    onTestFinished(() => void server.close());
    await once(server, 'listening');

    await fetch(`http://127.0.0.1:${server.address().port}/shop/plain/7`);

    await sdk.expectOutline(['GET /shop/plain/:id', '  handler Shop.plain']);
  });

  test('shares the server span of a Mortise app around it', async () => {
    const sdk = startSdk();
    const inner = await serveTraced(shop);
    const outer = await serve({ imports: [TelemetryModule] }, { middleware: [inner.middleware()] });

    expect(await outer.status('/plain/7')).toBe(204);

    await sdk.expectOutline(['GET /plain/:id', '  handler Shop.plain']);
  });
});

describe.each(['before', 'after'])('with the logger imported %s', (order) => {
  async function serveLogged() {
    const lines = [];
    const destination = { write: (line) => lines.push(JSON.parse(line)) };
    const modules = [
      ObservabilityModule.configure({ destination, metrics: false }),
      TelemetryModule,
    ];

    const app = await serve({ ...shop, imports: order === 'before' ? modules : modules.reverse() });
    return { ...app, lines };
  }

  test("a request's lines carry its trace's id, and others carry none", async () => {
    const sdk = startSdk();
    const app = await serveLogged();

    await app.request('/broken/7', from('01'));
    const { spanId } = (await sdk.span('GET /broken/:id')).spanContext();
    app.get(Logger).info('idle');

    expect(app.lines).toMatchObject([
      { msg: 'unexpected error', trace_id: TRACE_ID },
      { msg: 'request', trace_id: TRACE_ID, span_id: spanId, trace_flags: '01' },
      { msg: 'idle' },
    ]);
    expect(app.lines[2]).not.toHaveProperty('trace_id');
  });

  test('so does the line of a request whose client has left', async () => {
    const sdk = startSdk();
    const app = await serveLogged();
    const released = await abandon(app);

    const { traceId } = (await sdk.span('GET /held/:id')).spanContext();
    released.open();

    expect(app.lines[0]).toMatchObject({ outcome: 'abandoned', trace_id: traceId });
  });
});
