import * as timers from 'node:timers';

// A test's fake timers replace the global functions, and some replace this module's later on.
export const realSetImmediate = timers.setImmediate;
export const realSetTimeout = timers.setTimeout;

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
