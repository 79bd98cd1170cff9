import { timedOut } from './abort.js';
import type { Exchange } from './exchange.js';
import { HttpException } from './http-exception.js';
import { finishesWithin } from './timers.js';

/** Time for work that obeys its signal to stop, so that its teardown comes before the 504 as usual. */
const GRACE_MS = 25;

/** Settles as `running` does, or rejects with a 504 and leaves it as the exchange's overdue work. */
export async function withinTimeout(exchange: Exchange, ms: number, running: Promise<unknown>): Promise<void> {
  if (await finishesWithin(ms, running)) return;
  const reason = timedOut(ms);
  exchange.overdue = running
    .catch((error: unknown) => error instanceof HttpException || exchange.report(error))
    .then(() => (exchange.overdue = undefined));
  exchange.cut(reason);
  await finishesWithin(GRACE_MS, exchange.overdue);
  // The rest of a body that is still arriving must not be read as the next request.
  throw new HttpException(504, undefined, {
    cause: reason,
    headers: exchange.req.complete ? {} : { connection: 'close' },
  });
}
