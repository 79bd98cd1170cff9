import type { QueryResult, TransactionSettings } from 'kysely';

export type Dialect = 'sqlite' | 'postgres';
export type Result = QueryResult<unknown>;

export interface Limits {
  readonly poolSize: number;
  readonly timeoutMs: number;
  readonly statementTimeoutMs: number;
}

/** One user's hold on the database, from `connect` to `release`. */
export interface Link {
  query(sql: string, parameters?: readonly unknown[]): Promise<Result>;
  stream(sql: string, parameters: readonly unknown[], chunkSize: number): AsyncIterable<Result>;
  begin(settings: TransactionSettings): Promise<void>;
  /** Rejects unless the work was stored. */
  commit(): Promise<void>;
  /** Never rejects, so that it cannot hide the error that called for it. */
  rollback(): Promise<void>;
  /** Rolls back whatever is still open. */
  release(): Promise<void>;
}

export interface Engine {
  readonly dialect: Dialect;
  connect(): Promise<Link>;
}

export interface RealEngine extends Engine {
  /** Runs `work` in one transaction, without the usual time limits, while no other process does the same. */
  exclusively(work: (link: Link) => Promise<void>): Promise<void>;
  close(): Promise<void>;
}

/** How long a process waits for another's migrations. */
export const MIGRATION_WAIT_MS = 3_600_000;
