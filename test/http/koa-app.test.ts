import { once } from 'node:events';
import { createServer, request } from 'node:http';
import { setImmediate as turn } from 'node:timers/promises';
import express from 'express';
import Koa from 'koa';
import {
  Body,
  Controller,
  Get,
  Post,
  WebSocketConnection,
  WebSocketRoute,
  scopeOf,
} from 'koa-mortise';
import { DocsModule } from 'koa-mortise/docs';
import mount from 'koa-mount';
import { expect, onTestFinished, test } from 'vitest';
import WebSocket from 'ws';
import { handling } from '../support/handler.js';
import { serve, showing } from '../support/serve.js';
import { around, failing } from '../support/traces.js';

async function host(listener, configure?) {
  const server = createServer(listener).listen(0, '127.0.0.1');
  configure?.(server);
  onTestFinished(() => void server.close().closeAllConnections());
  await once(server, 'listening');
  return `http://127.0.0.1:${server.address().port}`;
}

@Controller()
class Echo {
  @Post('/echo')
  body(@Body() text: string) {
    return text;
  }

  @WebSocketRoute('/echo', { heartbeatMs: Infinity })
  async socket(socket: WebSocketConnection) {
    for await (const message of socket) {
      await socket.send(message);
    }
  }
}

const HOSTS = {
  Koa: (app) => host(new Koa().use(mount('/v1', app.middleware())).callback()),
  'koa-mount': (app) => host(new Koa().use(mount('/v1', app.koa)).callback()),
  Express: (app) => host(express().use('/v1', app.callback())),
  'another Mortise app': async (app) =>
    (await serve({}, { middleware: [mount('/v1', app.middleware())] })).url,
};

test('what app.koa.use adds runs outermost, however the app is served', async () => {
  const log = [];
  const app = await serve(
    { controllers: [handling(() => 'secret')] },
    { middleware: [around(log, 'own')] },
  );
  app.koa.use(around(log, 'koa')).use((ctx, next) => (ctx.get('x-key') ? next() : ctx.throw(401)));

  expect(await app.answer('/', { headers: { 'x-key': '1' } })).toEqual([200, 'secret']);
  expect(log).toEqual(['enter koa', 'enter own', 'leave own', 'leave koa']);
  expect(await app.answer('/')).toEqual([401, { detail: 'Unauthorized' }]);
  for (const serveIn of Object.values(HOSTS)) {
    expect((await fetch(`${await serveIn(app)}/v1/`)).status).toBe(401);
  }
});

test("Koa's error listeners get each unexpected error once", async () => {
  const crash = new Error('Down');
  const app = await serve({
    controllers: [
      showing(failing(crash)),
      handling((ctx) => ctx.app.emit('error', 'emitted', ctx), Get('/emit')),
    ],
  });
  const heard = [];
  app.koa.on('error', (error, ctx) => heard.push([error, ctx.path]));

  for (const path of ['/', '/absent', '/emit']) {
    await app.request(path);
  }
  expect([heard, app.errors]).toEqual([
    [
      [crash, '/'],
      ['emitted', '/emit'],
    ],
    [crash, 'emitted'],
  ]);
});

test('currentContext follows each request', async () => {
  const app = await serve({
    controllers: [handling(() => turn().then(() => app.koa.currentContext.path), Get('/:name'))],
  });
  expect(await Promise.all(['/a', '/b'].map((path) => app.answer(path)))).toEqual([
    [200, '/a'],
    [200, '/b'],
  ]);
  expect(app.koa.currentContext).toBeUndefined();
});

test.for(Object.keys(HOSTS))(
  'mounted in %s, WebSockets work and the document names its server',
  async (name) => {
    const app = await serve({ imports: [DocsModule], controllers: [Echo] });
    const url = await HOSTS[name](app);

    const socket = new WebSocket(`${url}/v1/echo`);
    await once(socket, 'open');
    for (const message of ['one', 'two']) {
      await new Promise((resolve) => setTimeout(resolve, 10));
      socket.send(message);
      expect(String(await once(socket, 'message').then(([data]) => data))).toBe(message);
    }
    socket.close();
    expect((await once(socket, 'close'))[0]).toBe(1005);

    expect((await (await fetch(`${url}/v1/openapi.json`)).json()).servers).toEqual([
      { url: '/v1' },
    ]);
    expect((await app.answer('/openapi.json'))[1].servers).toBeUndefined();
  },
);

test('a POST that offers h2c keeps its body on a server with upgradeCallback', async () => {
  const app = await serve({ controllers: [Echo] });
  const url = await host(app.callback(), (server) => server.on('upgrade', app.upgradeCallback()));

  const headers = {
    connection: 'Upgrade, HTTP2-Settings',
    upgrade: 'h2c',
    'http2-settings': '',
    'content-type': 'text/plain',
  };
  const sent = request(`${url}/echo`, { method: 'POST', headers, agent: false });
  sent.write('first ');
  setTimeout(() => sent.end('second'), 10);
  const [response] = await once(sent, 'response');
  expect((await response.toArray()).join('')).toBe('"first second"');
});

test('middleware that wraps res.end finds the body there', async () => {
  const bodies = [];
  const recording = ({ res }, next) => {
    const end = res.end.bind(res);
    res.end = (body, ...rest) => {
      bodies.push(body);
      return end(body, ...rest);
    };
    return next();
  };
  const app = await serve({ controllers: [handling(() => 'ok')] }, { middleware: [recording] });

  expect([await app.answer('/'), bodies]).toEqual([[200, 'ok'], ['"ok"']]);
});

test('a response that cannot be written is reported, and the process lives', async () => {
  const breaking = (ctx, next) => next().then(() => (ctx.message = 'Two\nlines'));
  const app = await serve({ controllers: [handling(() => 'ok')] }, { middleware: [breaking] });

  await expect(app.request('/')).rejects.toThrow();
  expect(app.errors).toMatchObject([{ code: 'ERR_INVALID_CHAR' }]);
});

test("a mounted app's hook still finds its own route once the response is ready", async () => {
  const routes = [];
  class Hooks {
    aroundRequest(ctx, run) {
      const scope = scopeOf(ctx);
      const result = run();
      routes.push(scope.route?.path);
      return result;
    }
  }
  const app = await serve(
    { controllers: [handling(() => 'ok', Get('/:name'))] },
    { hooks: [Hooks] },
  );
  await fetch(`${await HOSTS['another Mortise app'](app)}/v1/tea`);
  expect(routes).toEqual(['/:name']);
});
