import { dependency } from 'koa-mortise';
import { currentCaller as caller } from '../sign-in/current-caller.js';
import type { Action } from './claims.js';
import { datasetName as dataset, tableName as table, userId } from './path-inputs.js';

// Each stands on `currentCaller`, which answers 401, and is itself a 403 when false. None asks what exists.

export const isAdmin = dependency({ caller }, ({ caller }) => caller.isAdmin, { name: 'isAdmin' });

export const isSelfOrAdmin = dependency(
  { caller, id: userId },
  ({ caller, id }) => caller.isAdmin || caller.user.id === id,
  { name: 'isSelfOrAdmin' },
);

export const seesDataset = dependency({ caller, dataset }, ({ caller, dataset }) => caller.seesDataset(dataset), {
  name: 'seesDataset',
});

export const ownsDataset = dependency({ caller, dataset }, ({ caller, dataset }) => caller.owns(dataset), {
  name: 'ownsDataset',
});

export const may = dependency.family((action: Action) =>
  dependency({ caller, dataset, table }, ({ caller, dataset, table }) => caller.may(action, dataset, table), {
    name: `may(${action})`,
  }),
);
