import { setTimeout as sleep } from 'node:timers/promises';
import { timedOut } from './abort.js';
import type { Exchange } from './exchange.js';
import { HttpException } from './http-exception.js';
import { LONGEST_TIMER_MS } from './inputs/index.js';

/** Time for work that obeys its signal to stop, so that its teardown comes before the 504 as usual. */
const GRACE_MS = 25;

/** Settles as `running` does, or rejects with a 504 and leaves it as the exchange's overdue work. */
export async function withinTimeout(exchange: Exchange, ms: number, running: Promise<unknown>): Promise<void> {
  let timer: NodeJS.Timeout | undefined;
  const expired = new Promise<true>((resolve) => (timer = setTimeout(resolve, Math.min(ms, LONGEST_TIMER_MS), true)));
  const isLate = await Promise.race([running.then(() => false), expired]).finally(() => clearTimeout(timer));
  if (!isLate) return;

  const reason = timedOut(ms);
  exchange.overdue = running
    .catch((error: unknown) => error instanceof HttpException || exchange.report(error))
    .then(() => (exchange.overdue = undefined));
  exchange.cut(reason);
  await Promise.race([exchange.overdue, sleep(GRACE_MS)]);
  // The rest of a body that is still arriving must not be read as the next request.
  throw new HttpException(504, undefined, {
    cause: reason,
    headers: exchange.req.complete ? {} : { connection: 'close' },
  });
}
