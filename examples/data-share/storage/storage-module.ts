import { mkdir } from 'node:fs/promises';
import { join } from 'node:path';
import { Body, Depends, Json, Module, Provide, token } from 'koa-mortise';
import { Kysely, Migrator, SqliteDialect } from 'kysely';
import Sqlite from 'libsql';
import { Settings } from '../settings.js';
import { type Tables, migrations } from './tables.js';

export type Database = Kysely<Tables>;
export const Database = token<Database>('Database');

/**
 * SQLite has one connection, so `Database` waits while a transaction is open. A handler that takes the
 * transaction must not also use `Database`.
 */
export type Transaction = Kysely<Tables>;
export const Transaction = token<Transaction>('Transaction');

@Module({ exports: [Database, Transaction] })
export class StorageModule {
  @Provide(Database)
  async *database(@Depends(Settings) { dataDir }: Settings): AsyncGenerator<Database> {
    await mkdir(dataDir, { recursive: true });
    const db = new Kysely<Tables>({
      dialect: new SqliteDialect({ database: new Sqlite(join(dataDir, 'data-share.db')) }),
    });
    try {
      const provider = { getMigrations: () => Promise.resolve(migrations) };
      const { error } = await new Migrator({ db, provider }).migrateToLatest();
      if (error) throw error;
      yield db;
    } finally {
      await db.destroy();
    }
  }

  @Provide(Transaction, { scope: 'request' })
  async *transaction(
    @Depends(Database) db: Database,
    // Needing the body delays the start until it has arrived, so that a slow client cannot stall everyone.
    @Body({ type: Json, optional: true }) _body: unknown,
  ): AsyncGenerator<Transaction> {
    const tx = await db.startTransaction().execute();
    try {
      yield tx;
      await tx.commit().execute();
    } catch (error) {
      await tx.rollback().execute();
      throw error;
    }
  }
}
