import { execFileSync } from 'node:child_process';
import { once } from 'node:events';
import { linkSync, readFileSync } from 'node:fs';
import * as http from 'node:http';
import * as http2 from 'node:http2';
import * as https from 'node:https';
import { createServer } from 'node:net';
import { join } from 'node:path';
import { connect as connectSecurely } from 'node:tls';
import { Body, Controller, Depends, Get, KoaContext, Post, WebSocketRoute, sse } from 'koa-mortise';
import { expect, onTestFinished, test, vi } from 'vitest';
import { scratchFolder } from '../support/mortise.js';
import { openSocket } from '../support/raw-client.js';
import { serve } from '../support/serve.js';
import { resource } from '../support/traces.js';

const log = [];

@Controller()
class Routes {
  @Get('/')
  where(@Depends(KoaContext) ctx) {
    return `${ctx.protocol} ${ctx.req.httpVersion}`;
  }

  @Post('/')
  echo(@Body() body: string) {
    return body;
  }

  @Get('/events')
  events(@Depends(resource(log, 'tx')) _tx, signal: AbortSignal) {
    return sse(
      (async function* () {
        yield 'first';
        await once(signal, 'abort');
      })(),
    );
  }

  @WebSocketRoute('/socket')
  socket() {}
}

function certificate() {
  const folder = scratchFolder();
  const flags =
    'req -x509 -newkey ec -pkeyopt ec_paramgen_curve:P-256 -nodes -days 1 -subj /CN=test -addext subjectAltName=IP:127.0.0.1 -keyout key -out cert';
  execFileSync('openssl', flags.split(' '), { cwd: folder, stdio: 'ignore' });
  return { key: readFileSync(join(folder, 'key')), cert: readFileSync(join(folder, 'cert')) };
}

const textOf = async (stream) => (await stream.toArray()).join('');
const get = async (client, ...args) => textOf((await once(client.get(...args), 'response'))[0]);

test('it serves HTTPS', async () => {
  const tls = certificate();
  const url = await (await serve({ controllers: [Routes] })).listen({ tls });
  expect(await get(https, url, { ca: tls.cert })).toBe('"https 1.1"');
});

test.for([
  ['short', 'GET / HTTP/1.1\r\nHost: a\r\n\r\n'],
  [
    'long',
    `POST / HTTP/1.1\r\nHost: a\r\nContent-Type: text/plain\r\nContent-Length: 3000\r\n\r\n${'x'.repeat(3000)}`,
  ],
])('a TLS client that stops sending at once gets a %s answer', async ([, request]) => {
  const tls = certificate();
  const url = await (await serve({ controllers: [Routes] })).listen({ tls });
  const socket = connectSecurely({ host: '127.0.0.1', port: +new URL(url).port, ca: tls.cert });

  await once(socket, 'secureConnect');
  expect(await textOf(socket.end(request))).toMatch(/^HTTP\/1.1 200 /);
});

test.for(['with TLS', 'without TLS'])('it serves HTTP/2 %s, and closes in order', async (how) => {
  const tls = how === 'with TLS' ? certificate() : undefined;
  const app = await serve({ controllers: [Routes] });
  const url = await app.listen({ http2: true, tls });
  const session = http2.connect(url, { ca: tls?.cert });
  onTestFinished(() => session.destroy());

  expect(await textOf(session.request({ ':path': '/' }))).toBe(`"${tls ? 'https' : 'http'} 2.0"`);
  expect(
    await textOf(session.request({ ':method': 'POST', 'content-type': 'text/plain' }).end('hi')),
  ).toBe('"hi"');
  expect(
    (await once(session.request({ ':path': '/socket' }).resume(), 'response'))[0][':status'],
  ).toBe(426);
  if (tls) {
    expect(await get(https, url, { ca: tls.cert })).toBe('"https 1.1"');
  }

  log.length = 0;
  const left = session.request({ ':path': '/events' });
  await once(left, 'data');
  left.close(http2.constants.NGHTTP2_CANCEL);
  await vi.waitFor(() => expect(log).toEqual(['open tx', 'rollback tx']), 10_000);

  const open = session.request({ ':path': '/events' });
  await once(open, 'data');
  await Promise.all([app.close(), once(open.resume(), 'end'), once(session, 'goaway')]);
  expect(app.errors).toEqual([]);
});

test("it serves a Unix socket, in place of a dead process's but not of a live one's", async () => {
  const [first, path] = ['first', 'app'].map((name) => join(scratchFolder(), name));
  const dead = createServer().listen(first);
  await once(dead, 'listening');
  linkSync(first, path);
  await once(dead.close(), 'close');

  const app = await serve({ controllers: [Routes] });
  expect(await app.listen({ path })).toBe(`unix:${path}`);
  await expect((await serve({})).listen({ path })).rejects.toThrow('EADDRINUSE');
  expect(await get(http, { socketPath: path })).toBe('"http 1.1"');
});

test('headers that take too long get a 408', async () => {
  const socket = await openSocket(await (await serve({})).listen({ headersMs: 50 }));
  socket.write('GET / HTTP/1.1\r\n');
  expect(String(await once(socket, 'data'))).toContain(' 408 ');
});

test('a bare port is taken as the port, and options that contradict each other are refused', async () => {
  const app = await serve({});
  await expect(app.listen(Number(new URL(app.url).port))).rejects.toThrow('EADDRINUSE');
  await expect(app.listen({ path: 'app.sock', port: 80 })).rejects.toThrow('not both');
  await expect(app.listen({ tls: {} })).rejects.toThrow('a key and a cert');
});
