import type { Generated, Migration } from 'kysely';

export interface Tables {
  users: { id: Generated<number>; name: string; role: 'admin' | 'analyst' };
  api_keys: { hash: string; user_id: number };
  datasets: { name: string; owner_id: number };
}

/** The stored format's versions. Add to the list, and never edit a released entry. */
export const migrations: Record<string, Migration> = {
  '001-users-and-datasets': {
    async up({ schema }) {
      await schema
        .createTable('users')
        .addColumn('id', 'integer', (column) => column.primaryKey().autoIncrement())
        .addColumn('name', 'text', (column) => column.notNull().unique())
        .addColumn('role', 'text', (column) => column.notNull())
        .execute();
      await schema
        .createTable('api_keys')
        .addColumn('hash', 'text', (column) => column.primaryKey())
        .addColumn('user_id', 'integer', (column) => column.notNull().references('users.id'))
        .execute();
      await schema
        .createTable('datasets')
        .addColumn('name', 'text', (column) => column.primaryKey())
        .addColumn('owner_id', 'integer', (column) => column.notNull().references('users.id'))
        .execute();
    },
  },
};
