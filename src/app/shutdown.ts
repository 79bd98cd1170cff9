import { appClosing } from '../http/abort.js';
import { LONGEST_TIMER_MS } from '../http/inputs/index.js';
import type { Runtime } from '../http/runtime.js';
import type { Servers } from './servers.js';

/** Time for work that obeys its signal to roll back and answer 503. */
const ABORT_GRACE_MS = 200;
/** Time for the rollback of work that does not. */
const ROLLBACK_MS = 1000;

/** Drains, then aborts, then abandons, and only then tears the singletons down. */
export async function shutDown(
  { inFlight, injector, report }: Runtime,
  servers: Servers,
  shutdownMs: number,
): Promise<void> {
  inFlight.draining = true;
  const drained = servers.stop().then(() => inFlight.idle());
  for (const work of inFlight.work) work.stop();
  await atMost(shutdownMs, drained);
  inFlight.closed = true;

  if (inFlight.work.size > 0) {
    const reason = appClosing();
    for (const work of inFlight.work) work.abort(reason);
    await atMost(ABORT_GRACE_MS, drained);
    servers.cutConnections();
    await atMost(ROLLBACK_MS, Promise.all([...inFlight.work].map((work) => work.abandon(reason))).catch(report));
  }
  servers.cutConnections();
  await injector.stop();
}

async function atMost(ms: number, work: Promise<unknown>): Promise<void> {
  let timer: NodeJS.Timeout | undefined;
  await Promise.race([work, new Promise((resolve) => (timer = setTimeout(resolve, Math.min(ms, LONGEST_TIMER_MS))))]);
  clearTimeout(timer);
}
