import * as timers from 'node:timers';
import { scheduler } from 'node:timers/promises';

// A test's fake timers replace the global functions, and some replace this module's later on.
export const realSetTimeout = timers.setTimeout;

/** If a fake got here first, the scheduler still reaches Node's own, for the price of a promise. */
export const realSetImmediate: (callback: () => void) => unknown = isFake(timers.setImmediate)
  ? (callback) => scheduler.yield().then(callback)
  : timers.setImmediate;

/** Sinon's fakes, which Jest and Vitest use too, keep the name but carry their clock. */
function isFake(candidate: typeof setImmediate): boolean {
  return candidate.name !== 'setImmediate' || 'clock' in candidate;
}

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
