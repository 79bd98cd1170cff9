import { mkdtempSync, readFileSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { createTestApp } from 'koa-mortise/testing';
import { beforeEach, expect, onTestFinished, test } from 'vitest';
import { DataShareModule } from '../data-share-module.js';
import { Settings } from '../settings.js';
import { ApiKeys } from '../users/api-keys.js';

let dataDir;
beforeEach(() => {
  dataDir = mkdtempSync(join(tmpdir(), 'data-share-'));
  return () => rmSync(dataDir, { recursive: true });
});

async function start(...overrides) {
  const settings = { provide: Settings, useValue: { dataDir, adminApiKey: 'root-key' } };
  const app = await createTestApp(DataShareModule, { overrides: [settings, ...overrides], onError() {} });
  onTestFinished(() => app.close());
  async function call(path, body?, key = 'root-key') {
    const headers = { 'x-api-key': key, 'content-type': 'application/json' };
    const response = await app.request(`/api/v1${path}`, {
      method: body ? 'POST' : 'GET',
      headers,
      body: JSON.stringify(body),
    });
    return [response.status, await response.json()];
  }
  return { app, call };
}

test('data is there after a restart, and keys are stored only as hashes', async () => {
  const first = await start();
  const [, { apiKey }] = await first.call('/users', { name: 'analyst' });
  expect(await first.call('/dataset', { name: 'sales' }, apiKey)).toEqual([201, { name: 'sales' }]);
  await first.app.close();
  expect(readFileSync(join(dataDir, 'data-share.db'), 'latin1')).not.toContain(apiKey);
  const { call } = await start();
  expect(await call('/dataset', undefined, apiKey)).toEqual([200, [{ name: 'sales' }]]);
});

test('a request that fails halfway leaves no row', async () => {
  class BrokenKeys extends ApiKeys {
    generate(): string {
      throw new Error('no entropy');
    }
  }
  const { call } = await start({ provide: ApiKeys, useClass: BrokenKeys });
  expect((await call('/users', { name: 'analyst' }))[0]).toBe(500);
  expect(await call('/users')).toEqual([200, [{ id: 1, name: 'admin', role: 'admin' }]]);
});

test('callers see only what is theirs', async () => {
  const { call } = await start();
  const [, { apiKey }] = await call('/users', { name: 'analyst' });
  await call('/dataset', { name: 'sales' });
  const statuses = (key) =>
    Promise.all(
      ['/users', '/users/1', '/users/2', '/dataset/sales', '/dataset/none'].map(
        async (path) => (await call(path, undefined, key))[0],
      ),
    );
  expect(await statuses('wrong')).toEqual([401, 401, 401, 401, 401]);
  expect(await statuses(apiKey)).toEqual([403, 403, 200, 403, 403]);
  expect(await statuses('root-key')).toEqual([200, 200, 200, 200, 404]);
});

test('of concurrent writes of one name, one wins and the others get 409', async () => {
  const { call } = await start();
  const answers = await Promise.all([1, 2, 3].map(() => call('/dataset', { name: 'sales' })));
  expect(answers.map(([status]) => status).sort()).toEqual([201, 409, 409]);
  expect((await call('/dataset', { name: 'no spaces' }))[0]).toBe(422);
});
