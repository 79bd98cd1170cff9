import { fileURLToPath } from 'node:url';
import type { Kysely, KyselyConfig } from 'kysely';
import { loadPeer } from '../load-peer.js';
import type { Limits, RealEngine } from './engine.js';
import { kyselyHandle } from './kysely-handle.js';
import { type Migrations, migrate } from './migrate.js';
import { nestedEngine } from './nested-engine.js';
import { PostgresEngine } from './postgres-engine.js';
import { SqliteEngine } from './sqlite-engine.js';

export interface DatabaseOptions extends Pick<KyselyConfig, 'plugins' | 'log'> {
  /** `postgres://…`, `sqlite:PATH` or `sqlite::memory:`. By default, `sqlite:data/app.db`. */
  readonly url?: string;
  /** Run at boot in the order of their names, all in one transaction, by one process at a time. */
  readonly migrations?: Migrations;
  /** The most connections that are open at once. 10 by default. */
  readonly poolSize?: number;
  /** How long to wait for a connection or a lock before a 503. 3 seconds by default. */
  readonly timeoutMs?: number;
  /** How long a statement may run on PostgreSQL before a 503. 30 seconds by default, and 0 for no limit. */
  readonly statementTimeoutMs?: number;
}

/** Connects and migrates, yields the handle, and closes. With `keepsNothing`, all that follows the migrations is undone. */
export async function* openDatabase(options: DatabaseOptions, keepsNothing: boolean): AsyncGenerator<Kysely<unknown>> {
  const { url = 'sqlite:data/app.db', migrations, plugins, log } = options;
  const limits = limitsOf(options);
  const kysely = await loadPeer('kysely', () => import('kysely'));
  const engine = await openEngine(url, limits);
  try {
    if (migrations) await migrate(kysely, engine, migrations, { plugins, log }, limits.timeoutMs);
    if (!keepsNothing) return yield kyselyHandle(kysely, engine, { plugins, log });
    const outer = await engine.connect();
    try {
      await outer.begin({});
      yield kyselyHandle(kysely, nestedEngine(engine.dialect, outer, limits.timeoutMs), { plugins, log });
    } finally {
      await outer.release();
    }
  } finally {
    await engine.close();
  }
}

function limitsOf({ poolSize = 10, timeoutMs = 3000, statementTimeoutMs = 30_000 }: DatabaseOptions): Limits {
  const limits = { poolSize, timeoutMs, statementTimeoutMs };
  for (const [name, value] of Object.entries(limits)) {
    const least = name === 'statementTimeoutMs' ? 0 : 1;
    if (!Number.isInteger(value) || value < least || value >= 2 ** 31) {
      throw new RangeError(`The database's ${name} must be a whole number from ${least} to 2147483647, not ${value}.`);
    }
  }
  return limits;
}

function openEngine(url: string, limits: Limits): Promise<RealEngine> {
  if (/^postgres(ql)?:\/\//i.test(url)) return PostgresEngine.open(url, limits);
  const path = /^file:\/\//i.test(url) ? fileURLToPath(url) : /^(?:sqlite|file):(?:\/\/)?(.*)$/is.exec(url)?.[1];
  if (path) return SqliteEngine.open(path, limits);
  // The URL is not quoted, because it may hold a password.
  throw new Error("The database's url must be postgres://…, sqlite:PATH or sqlite::memory:.");
}
