import type { Exchange } from './exchange.js';
import { HttpException } from './http-exception.js';
import { runTasks } from './job.js';
import { onResponseClose } from './response-close.js';

/**
 * Sees an exchange through from the moment that its middleware has returned: its stream or socket, the teardown that
 * waited for those, its tasks, and its uploads. Gives a promise only if the response should wait for it.
 */
export function finishExchange(exchange: Exchange): Promise<void> | undefined {
  const { inFlight } = exchange.runtime;
  exchange.detach();
  if (inFlight.draining && !exchange.res.headersSent) exchange.res.setHeader('Connection', 'close');
  if (exchange.sequel || exchange.overdue || exchange.tasks?.waiting.length || exchange.scope.lifecycle.depth > 0) {
    inFlight.enter(exchange);
    const finish = (): unknown => outliveResponse(exchange).then(() => leave(exchange));
    if (exchange.sequel) exchange.sequel.context.runInAsyncScope(finish);
    else finish();
    return undefined;
  }
  return leave(exchange);
}

async function outliveResponse(exchange: Exchange): Promise<void> {
  const { sequel, runtime, failure: earlier } = exchange;
  const running = sequel?.run();
  if (runtime.inFlight.draining) sequel?.stop();
  const broken = await running;
  await sequel?.release();
  await exchange.overdue;
  await exchange.lookups;
  exchange.finished = true;
  const failure = await exchange.scope.lifecycle.unwind(0, broken ?? earlier);
  const fresh = failure === earlier ? undefined : failure;
  if (fresh && !(fresh.error instanceof HttpException && fresh.error.status < 500)) exchange.report(fresh.error);
  sequel?.end(fresh);

  // Read only now, because a stream or a socket may have been the first to ask for the queue.
  const queue = exchange.tasks;
  if (!queue?.waiting.length || failure || exchange.failure) return;
  if (!exchange.connection) await new Promise((resolve) => onResponseClose(exchange.res, resolve));
  await runTasks(queue, runtime, (error) => runtime.report(error, exchange.ctx));
}

function leave(exchange: Exchange): Promise<void> | undefined {
  const { inFlight } = exchange.runtime;
  exchange.finished = true;
  if (exchange.tasks) exchange.tasks.closed = true;
  const deleting = exchange.request.dispose();
  if (!deleting) return void inFlight.leave(exchange);
  return deleting.catch((error: unknown) => exchange.report(error)).then(() => inFlight.leave(exchange));
}
