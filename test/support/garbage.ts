import { setImmediate as turn } from 'node:timers/promises';
import { setFlagsFromString } from 'node:v8';
import { runInNewContext } from 'node:vm';

/** Runs a full collection, in a later turn than any in which a `WeakRef` was made or read. */
export async function collectGarbage() {
  setFlagsFromString('--expose-gc');
  await turn();
  runInNewContext('gc')();
}
