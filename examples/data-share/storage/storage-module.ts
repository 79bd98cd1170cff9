import { Module } from 'koa-mortise';
import { DatabaseModule } from 'koa-mortise/database';
import { Settings, databaseUrlOf } from '../settings.js';
import { Db, Tx } from './database.js';
import { migrations } from './migrations.js';

@Module({
  imports: [
    DatabaseModule.configure({
      database: Db,
      transaction: Tx,
      migrations,
      // Long enough for a write to wait its turn behind an upload of a million rows.
      timeoutMs: 30_000,
      inject: { settings: Settings },
      useFactory: ({ settings }) => ({ url: databaseUrlOf(settings) }),
    }),
  ],
})
export class StorageModule {}
