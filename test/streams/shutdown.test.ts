import { mkdtempSync, readdirSync, rmSync } from 'node:fs';
import { Agent, get } from 'node:http';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { buffer, text } from 'node:stream/consumers';
import { setTimeout as sleep } from 'node:timers/promises';
import { dependency } from 'koa-mortise';
import { expect, onTestFinished, test, vi } from 'vitest';
import { startProgram } from '../support/program.js';
import { isQuickSuite } from '../support/programs.js';
import { openRequest } from '../support/raw-client.js';
import { serve } from '../support/serve.js';
import { resource } from '../support/traces.js';
import { aborted, forever, serveHandler } from './harness.js';

const SERVER = 'test/streams/counting-server.ts';

test.skipIf(isQuickSuite)(
  'a repeated SIGTERM under load loses no request or task, and the process exits by itself',
  async () => {
    const { child, url, ended } = await startProgram(SERVER);
    const agent = new Agent({ keepAlive: true });
    const call = () =>
      new Promise((resolve, reject) => get(url, { agent }, resolve).on('error', reject)).then(text);
    let answered = 0;
    const clients = Array.from({ length: 20 }, async () => {
      while ((await call().catch(() => 'not accepted')) === '"ok"') {
        answered++;
      }
    });
    await vi.waitFor(() => expect(answered).toBeGreaterThan(200), { timeout: 20_000 });
    for (let repeat = 0; repeat < 3; repeat++) {
      await sleep(15, child.kill('SIGTERM'));
    }
    await Promise.all(clients);
    const { code, output } = await ended;
    expect([code, JSON.parse(output.split('\n')[1])]).toEqual([
      0,
      { requests: answered, tasks: answered },
    ]);
  },
);

test.skipIf(isQuickSuite)(
  "the next boot deletes a killed process's uploads, and not a live one's",
  async () => {
    const TMPDIR = mkdtempSync(join(tmpdir(), 'uploads-'));
    onTestFinished(() => rmSync(TMPDIR, { recursive: true }));
    const uploads = () => readdirSync(TMPDIR).filter((name) => name.startsWith('mortise-'));
    const first = await startProgram(SERVER, { TMPDIR });
    const body = new FormData();
    body.set('doc', new Blob([Buffer.alloc(2 << 20)]), 'a.bin');
    await fetch(first.url, { method: 'POST', body });
    await startProgram(SERVER, { TMPDIR });
    expect(uploads()).toHaveLength(1);
    first.child.kill('SIGKILL');
    await first.ended;
    await startProgram(SERVER, { TMPDIR });
    expect(uploads()).toEqual([]);
  },
  60_000,
);

test.for([
  ['obeys its signal', aborted, 503],
  ['hangs', forever, 'cut'],
])(
  'at the deadline, a handler that %s rolls back before the singletons go',
  async ([, handle, answer]) => {
    const log = [];
    const pool = dependency(
      {},
      function* () {
        yield;
        log.push('end pool');
      },
      { scope: 'singleton' },
    );
    const app = await serveHandler(handle, {
      inject: resource(log, 'tx', { pool }),
      shutdownMs: 20,
    });
    const status = app.status('/').catch(() => 'cut');
    await vi.waitFor(() => expect(log).toEqual(['open tx']), 10_000);
    await app.close();
    expect([await status, log, app.errors]).toEqual([
      answer,
      ['open tx', 'rollback tx', 'end pool'],
      [],
    ]);
  },
);

test('at the deadline, a job is aborted and rolled back', async () => {
  const log = [];
  const app = await serve({}, { shutdownMs: 20 });
  const job = app.runInScope({ tx: resource(log, 'tx'), signal: AbortSignal }, ({ signal }) =>
    aborted(signal),
  );
  await Promise.all([expect(job).rejects.toThrow('The app is closing'), app.close()]);
  expect(log).toEqual(['open tx', 'rollback tx']);
});

test('a large answer reaches a slow client whole', async () => {
  const app = await serveHandler(() => 'x'.repeat(32 << 20));
  const response = await openRequest(app.url, { connection: 'keep-alive' }).response;
  const closed = app.close();
  await sleep(150);
  expect((await buffer(response)).length).toBe((32 << 20) + 2);
  await closed;
});

test('closing by hand gives the signals back', async () => {
  const before = process.listenerCount('SIGTERM');
  const app = await serve({}, { closeOnSignals: true });
  expect(process.listenerCount('SIGTERM')).toBe(before + 1);
  await app.close();
  expect(process.listenerCount('SIGTERM')).toBe(before);
});
