import { Depends, Field, Injectable } from 'koa-mortise';
import { NameTaken } from '../storage/name-taken.js';
import { Database, type Transaction } from '../storage/storage-module.js';
import type { User } from '../users/models.js';

export class Dataset {
  @Field({ pattern: '^[A-Za-z][A-Za-z0-9_-]*$', maxLength: 63 }) name!: string;
}

@Injectable()
export class Datasets {
  constructor(@Depends(Database) private readonly db: Database) {}

  async create(tx: Transaction, { name }: Dataset, owner: User): Promise<Dataset> {
    const created = await tx
      .insertInto('datasets')
      .values({ name, owner_id: owner.id })
      .onConflict((conflict) => conflict.doNothing())
      .returning('name')
      .executeTakeFirst();
    if (!created) throw new NameTaken(name);
    return created;
  }

  /** Administrators see every dataset, and others those that they own. */
  visibleTo(user: User, name?: string): Promise<Dataset[]> {
    let query = this.db.selectFrom('datasets').select('name').orderBy('name');
    if (user.role !== 'admin') query = query.where('owner_id', '=', user.id);
    return (name === undefined ? query : query.where('name', '=', name)).execute();
  }
}
