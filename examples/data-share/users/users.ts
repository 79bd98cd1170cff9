import { Depends, Injectable } from 'koa-mortise';
import { Settings } from '../settings.js';
import { NameTaken } from '../storage/name-taken.js';
import { Database, type Transaction } from '../storage/storage-module.js';
import { ApiKeys } from './api-keys.js';
import type { CreatedUser, NewUser, User } from './models.js';

@Injectable()
export class Users {
  /** Set only by the start that made it up. */
  generatedAdminKey: string | undefined;

  constructor(
    @Depends(Database) private readonly db: Database,
    @Depends(Settings) private readonly settings: Settings,
    private readonly keys: ApiKeys,
  ) {}

  async onInit(): Promise<void> {
    if (await this.db.selectFrom('users').select('id').limit(1).executeTakeFirst()) return;
    const { adminApiKey } = this.settings;
    const admin = await this.db
      .transaction()
      .execute((tx) => this.create(tx, { name: 'admin', role: 'admin' }, adminApiKey));
    if (!adminApiKey) this.generatedAdminKey = admin.apiKey;
  }

  async create(tx: Transaction, { name, role }: NewUser, chosenKey?: string): Promise<CreatedUser> {
    const user = await tx
      .insertInto('users')
      .values({ name, role })
      .onConflict((conflict) => conflict.doNothing())
      .returningAll()
      .executeTakeFirst();
    if (!user) throw new NameTaken(name);
    const apiKey = chosenKey ?? this.keys.generate();
    await tx
      .insertInto('api_keys')
      .values({ hash: this.keys.hash(apiKey), user_id: user.id })
      .execute();
    return { ...user, apiKey };
  }

  list(): Promise<User[]> {
    return this.db.selectFrom('users').selectAll().orderBy('id').execute();
  }

  byId(id: number): Promise<User | undefined> {
    return this.db.selectFrom('users').selectAll().where('id', '=', id).executeTakeFirst();
  }

  byKey(key: string): Promise<User | undefined> {
    return this.db
      .selectFrom('users')
      .innerJoin('api_keys', 'user_id', 'id')
      .selectAll('users')
      .where('hash', '=', this.keys.hash(key))
      .executeTakeFirst();
  }
}
