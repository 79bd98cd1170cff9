import * as timers from 'node:timers';
import { scheduler } from 'node:timers/promises';

type SetImmediate = <Args extends unknown[]>(
  callback: (...args: Args) => void,
  ...args: Args
) => unknown;

/**
 * A test's fake timers replace the global functions, and some replace those of `node:timers`, even
 * before this is loaded. Sinon's, which Jest and Vitest use too, keep the name but carry a clock.
 */
function real<Name extends 'setImmediate' | 'setTimeout'>(
  name: Name,
): (typeof timers)[Name] | undefined {
  const found = timers[name];
  return found.name === name && !('clock' in found) ? found : undefined;
}

export const realSetTimeout = real('setTimeout');

/** The scheduler reaches Node's own behind any fake, for the price of a promise. */
export const realSetImmediate: SetImmediate =
  real('setImmediate') ?? ((callback, ...args) => scheduler.yield().then(() => callback(...args)));

/** Node fires a longer timer at once. */
export const LONGEST_TIMER_MS = 2 ** 31 - 1;

/** Waits for `work`, but no longer than `ms`. Gives whether it finished in time. */
export async function finishesWithin(ms: number, work: unknown): Promise<boolean> {
  let timer: NodeJS.Timeout | undefined;
  const expired = new Promise<boolean>((resolve) => {
    timer = setTimeout(resolve, Math.min(ms, LONGEST_TIMER_MS), false);
  });

  try {
    return await Promise.race([Promise.resolve(work).then(() => true), expired]);
  } finally {
    clearTimeout(timer);
  }
}
