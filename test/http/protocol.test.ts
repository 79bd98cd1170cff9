import { once } from 'node:events';
import { request } from 'node:http';
import {
  Body,
  Controller,
  Get,
  Head,
  HttpException,
  Post,
  UseGuards,
  dependency,
  text,
} from 'koa-mortise';
import { expect, test } from 'vitest';
import { handling } from '../support/handler.js';
import { isQuickSuite } from '../support/programs.js';
import { openSocket } from '../support/raw-client.js';
import { serve } from '../support/serve.js';

@Controller()
class Uploads {
  @Post('/open')
  open(@Body() body: string) {
    return body;
  }

  @Post('/closed')
  @UseGuards(dependency({}, () => false))
  closed(@Body() _body: string) {}
}

async function headOf(app, line) {
  const socket = await openSocket(app.url);
  socket.write(`${line} HTTP/1.1\r\nHost: shop.test\r\n\r\n`);
  return String((await once(socket, 'data'))[0]).toLowerCase();
}

test('an idle connection is kept for over a minute', async () => {
  const app = await serve({});
  expect(await headOf(app, 'GET /')).toContain('keep-alive: timeout=72');
  expect(await headOf({ url: await app.listen({ keepAliveMs: 9000 }) }, 'GET /')).toContain(
    'keep-alive: timeout=9',
  );
});

test.for([
  ['/open', 200, true],
  ['/closed', 403, false],
  ['/absent', 404, false],
  ['/koa', 200, true],
])(
  'Expect: 100-continue on %s gives %s, and asks for the body: %s',
  async ([path, status, asked]) => {
    const app = await serve({
      controllers: [
        Uploads,
        handling(async (ctx) => String(await ctx.req.toArray()), Post('/koa')),
      ],
    });
    const sent = request(app.url + path, {
      method: 'POST',
      headers: { expect: '100-continue', 'content-type': 'text/plain', 'content-length': 2 },
    });

    let continued = false;
    sent.on('continue', () => ((continued = true), sent.end('hi'))).flushHeaders();
    const [response] = await once(sent, 'response');
    expect([response.statusCode, continued]).toEqual([status, asked]);
    sent.destroy();
  },
);

test('a client that expects a 100, but sends its body at once, keeps its connection', async () => {
  const app = await serve({ controllers: [Uploads] });
  const sent = request(`${app.url}/open`, {
    method: 'POST',
    headers: { expect: '100-continue', 'content-type': 'text/plain', 'content-length': 2 },
  });

  const [response] = await once(sent.end('hi'), 'response');
  expect([response.statusCode, response.headers.connection]).toEqual([200, 'keep-alive']);
  sent.destroy();
});

test('a small unread body is dropped, and its connection serves on', async () => {
  const app = await serve({ controllers: [Uploads] });
  const socket = await openSocket(app.url);
  socket.write('POST /closed HTTP/1.1\r\nHost: shop.test\r\nContent-Length: 200000\r\n\r\n');
  expect(String(await once(socket, 'data'))).toContain(' 403 ');

  socket.write(`${'x'.repeat(200_000)}GET /absent HTTP/1.1\r\nHost: shop.test\r\n\r\n`);
  expect(String(await once(socket, 'data'))).toContain(' 404 ');
});

test.skipIf(isQuickSuite).for(['/closed', '/open'])(
  'a huge body that %s refuses is drained only briefly',
  async (path) => {
    const app = await serve({ controllers: [Uploads] });
    const socket = await openSocket(app.url);
    let answer = '';
    socket.on('data', (chunk) => (answer += chunk));
    socket.write(
      `POST ${path} HTTP/1.1\r\nHost: shop.test\r\nContent-Type: text/plain\r\nContent-Length: ${400 * 2 ** 20}\r\n\r\n`,
    );

    const chunk = Buffer.alloc(2 ** 20);
    let written = 0;
    while (written < 400 && !(await new Promise((resolve) => socket.write(chunk, resolve)))) {
      written += 1;
    }
    expect(answer).toMatch(/^HTTP\/1.1 4(03|13) /);
    expect(written).toBeLessThan(64);
  },
);

test('an error does not keep the headers of the body that it replaces', async () => {
  const app = await serve({
    controllers: [
      handling((ctx) => {
        ctx.attachment('report.csv');
        ctx.set({ etag: '"1"', 'content-encoding': 'gzip', 'x-own': 'kept' });
        throw new HttpException(404);
      }),
    ],
  });
  const response = await app.request('/');
  expect(await response.json()).toEqual({ detail: 'Not Found' });
  expect(
    ['content-disposition', 'etag', 'x-own'].map((name) => response.headers.get(name)),
  ).toEqual([null, null, 'kept']);
});

test.for([
  ["Koa's context", (ctx) => void (ctx.length = 1234)],
  ['a response', () => text('', { headers: { 'content-length': 1234 } })],
  ['a Response', () => new Response(null, { headers: { 'content-length': '1234' } })],
])('a @Head route keeps the length that it gave through %s', async ([, handle]) => {
  const app = await serve({ controllers: [handling(handle, Head('/'))] });
  expect(await headOf(app, 'HEAD /')).toMatch(/^http\/1.1 200 .*content-length: 1234\r/s);
});

test.for([
  ['directly', () => undefined],
  ['through Koa', (_ctx) => undefined],
])('a 205 that is sent %s says that it is empty', async ([, handle]) => {
  const app = await serve({ controllers: [handling(handle, Get('/', { status: 205 }))] });
  expect(await headOf(app, 'GET /')).toMatch(/^http\/1.1 205 .*content-length: 0\r/s);
});

test("a header's Latin-1 text keeps its bytes when the body is empty", async () => {
  const empty = () => text('', { headers: { 'x-name': 'René' } });
  const app = await serve({ controllers: [handling(empty)] });

  expect((await fetch(app.url)).headers.get('x-name')).toBe('René');
});
