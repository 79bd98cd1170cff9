import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import { expect, onTestFinished, test, vi } from 'vitest';
import { buildIfStale } from '../../../../test/support/build.js';
import { programs } from '../../../../test/support/programs.js';
import { ADMIN, ORDERS, newFolder } from '../service.js';
import { useAzurite } from './azurite.js';
import { serveOnLoopback } from './loopback.js';
import { PATIENT_MS } from './stores.js';

await buildIfStale();
const newContainer = useAzurite();

const MAIN = join(import.meta.dirname, '../../../../dist/examples/data-share/main.js');
const BATCH_ROWS = 40;

/** The built example, in a process of its own, which inherits no setting. */
async function startProcess(folder, nodeOptions = []) {
  const env = {
    PORT: '0',
    TMPDIR: folder,
    ADMIN_API_KEY: ADMIN['x-api-key'],
    LOG_LEVEL: 'debug',
    STORAGE_TIMEOUT_MS: String(PATIENT_MS),
  };
  const child = spawn(process.execPath, [...nodeOptions, MAIN], { cwd: folder, env });
  const closed = once(child, 'close');
  const kill = async () => void (child.kill('SIGKILL'), await closed);
  onTestFinished(kill);

  let output = '';
  [child.stdout, child.stderr].forEach((stream) => stream.on('data', (chunk) => (output += chunk)));
  await vi.waitFor(() => expect(output).toContain('The docs are at'), 90_000);
  const [origin] = /http:\/\/127\.0\.0\.1:\d+/.exec(output);

  async function call(line, body?) {
    const [method, path] = line.split(' ');
    const headers = { ...ADMIN, 'content-type': 'application/json' };
    const response = await fetch(`${origin}/api/v1${path}`, {
      method,
      headers,
      body: JSON.stringify(body),
    });
    return { status: response.status, body: await response.json() };
  }

  return { call, kill, output: () => output };
}

/**
 * Appends, merges and deletes batches of its own, and is killed three times in the middle of that.
 * `ledger` keeps the states in which each batch may rightly be found.
 */
async function race(writer, storage, ledger) {
  const folder = newFolder();
  let server = await startProcess(folder);
  await server.call('POST /dataset', { name: 'sales', storage });

  let lastMs = 0;
  for (let step = 0; step < 16; step++) {
    const isAppend = step % 4 < 2;
    const batch = `${writer}-${isAppend ? step : step - 2}`;
    const state = isAppend ? 'added' : step % 4 === 2 ? 'merged' : 'absent';
    const rows = Array.from({ length: BATCH_ROWS }, (_, at) => ({
      key: `${batch}/${at}`,
      batch,
      state,
    }));

    const started = performance.now();
    const request =
      state === 'absent'
        ? server.call(`DELETE ${ORDERS}?filter=batch=${batch}`)
        : server.call(`POST ${ORDERS}${isAppend ? '' : '?merge_on=key'}`, rows);
    const answering = request.catch(() => ({ status: 'lost' }));

    // Over the run, this falls on each kind of change, from early in it to late.
    const isKilled = step % 5 === 4;
    if (isKilled) {
      await sleep((lastMs * (writer + 1)) / 5);
      await server.kill();
      server = await startProcess(folder);
    }

    const { status, body } = await answering;
    expect([200, 503, ...(isKilled ? ['lost'] : [])], JSON.stringify(body)).toContain(status);
    ledger.set(batch, status === 200 ? [state] : [state, ...(ledger.get(batch) ?? ['absent'])]);
    lastMs = performance.now() - started;
  }

  const everyones = Array.from({ length: BATCH_ROWS }, (_, at) => ({
    key: `all/${at}`,
    batch: 'all',
    state: 'merged',
  }));
  expect((await server.call(`POST ${ORDERS}?merge_on=key`, everyones)).status).toBe(200);
  ledger.set('all', ['merged']);
  return server;
}

test.for(['disk', 'Azurite'])(
  'four racing processes on %s, with SIGKILLs, lose no acknowledged write and leave none partial',
  { timeout: 400_000 },
  async (place, { skip }) => {
    skip(place === 'Azurite' && !programs['test-tools']);
    const storage =
      place === 'disk' ? { kind: 'delta', location: newFolder() } : (await newContainer()).storage;
    const ledger = new Map();
    const [server] = await Promise.all([0, 1, 2, 3].map((writer) => race(writer, storage, ledger)));

    const { body: rows } = await server.call(`GET ${ORDERS}`);
    for (const [batch, states] of ledger) {
      const found = rows.filter((row) => row.batch === batch).map(({ state }) => state);
      const whole = states.map((state) =>
        state === 'absent' ? [] : Array(BATCH_ROWS).fill(state),
      );
      expect(whole, batch).toContainEqual(found);
    }
    expect(new Set(rows.map(({ key }) => key)).size).toBe(rows.length);
    expect([...ledger.values()].some((states) => states.length > 1)).toBe(true);
  },
);

test(
  'DuckDB and Azure are loaded only by datasets that use them, and no log has a credential',
  { timeout: 120_000 },
  async () => {
    // A file, because a synchronous write to a pipe fails whenever the pipe is full.
    const imports = join(newFolder(), 'imports');
    const hooks = `import { appendFileSync } from 'node:fs';
    export function resolve(name, context, next) {
      appendFileSync(${JSON.stringify(imports)}, '<' + name + '>');
      return next(name);
    }`;
    const asModule = (code) => `data:text/javascript,${encodeURIComponent(code)}`;
    const register = `import { register } from 'node:module'; register("${asModule(hooks)}");`;
    const { call, output } = await startProcess(newFolder(), ['--import', asModule(register)]);
    const loaded = () =>
      ['@duckdb/node-api', '@azure/storage-blob'].filter((name) =>
        readFileSync(imports, 'utf8').includes(`<${name}>`),
      );

    const { origin } = await serveOnLoopback(({ url, headers }) => ({
      status: 400,
      body: `Refused ${origin}${url.search} with ${headers.authorization}`,
    }));
    async function writeTo(name, storage?) {
      expect((await call('POST /dataset', { name, storage })).status).toBe(201);
      await call(`POST /dataset/${name}/table/orders`, [{ id: 1 }]);
      const { status } = await call(`GET /dataset/${name}/table/orders`);
      await vi.waitFor(
        () => expect(output()).toMatch(new RegExp(`GET.*/dataset/${name}/table`)),
        20_000,
      );
      return status;
    }

    const profile = { shareCredentialsVersion: 1, endpoint: origin, bearerToken: 'secret-token' };
    const warehouse = { host: origin, warehouseId: 'w', catalog: 'c', schema: 's', clientId: 'i' };
    expect(await writeTo('sql')).toBe(200);
    expect(
      await writeTo('share', { kind: 'delta-sharing', profile, share: 'a', schema: 'b' }),
    ).toBe(502);
    expect(
      await writeTo('warehouse', { kind: 'databricks', ...warehouse, clientSecret: 'secret-word' }),
    ).toBe(502);
    expect(loaded()).toEqual([]);

    expect(await writeTo('disk', { kind: 'delta', location: 'lake' })).toBe(200);
    expect(loaded()).toEqual(['@duckdb/node-api']);
    expect(
      await writeTo('azure', { kind: 'delta', location: `${origin}/a/b?sig=secret-sig` }),
    ).toBe(502);
    expect(loaded()).toHaveLength(2);
    expect(output()).not.toMatch(/secret-/);
  },
);
