import { Controller, Depends, Get, KoaContext, Post, dependency } from 'koa-mortise';
import { Database, DatabaseModule, Transaction } from 'koa-mortise/database';
import { programs } from '../support/programs.js';
import { serve } from '../support/serve.js';

export const migrations = {
  '001-items': {
    up: (db) =>
      db.schema
        .createTable('items')
        .addColumn('name', 'text', (column) => column.primaryKey())
        .addColumn('stock', 'integer')
        .execute(),
  },
};

export const add = (db, name) => db.insertInto('items').values({ name, stock: 0 }).execute();
export const names = async (db) =>
  (await db.selectFrom('items').select('name').orderBy('name').execute()).map((row) => row.name);

export function dialects(services) {
  return [
    { dialect: 'sqlite', freshUrl: services.sqliteUrl, skip: false },
    { dialect: 'postgres', freshUrl: services.postgresUrl, skip: !programs.postgres },
  ];
}

/** An app whose `run(work)` does some work in a request, with its transaction, and gives the answer. */
export async function shop(options, appOptions?, controllers = []) {
  const jobs = [];
  const job = dependency({ ctx: KoaContext }, ({ ctx }) => jobs[ctx.query.job]);
  @Controller()
  class Runner {
    @Post('/run')
    run(@Depends(job) work, tx: Transaction, db: Database) {
      return work(tx, db);
    }

    @Get('/names')
    names(db: Database) {
      return names(db);
    }
  }
  const imports = [DatabaseModule.configure({ migrations, ...options })];
  const app = await serve({ imports, controllers: [Runner, ...controllers] }, appOptions);
  const run = (work) => app.answer(`/run?job=${jobs.push(work) - 1}`, { method: 'POST' });
  return { ...app, run, db: app.get(Database) };
}
