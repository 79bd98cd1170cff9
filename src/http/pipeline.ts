import { SKIPPED } from '../container/binding.js';
import type { Failure } from '../container/lifecycle.js';
import { type MaybeAsync, adopt, andThen, settle } from '../container/maybe-async.js';
import { answerError } from './error-responder.js';
import type { Exchange } from './exchange.js';
import { HttpException } from './http-exception.js';
import { writeResult } from './response-writer.js';
import type { BoundCheck, BoundMiddleware, FilterLevels, OuterMiddleware, RoutePlan } from './route-plan.js';

type Work = () => unknown;

/** Does some work, tears down what it built, and then answers its error if it had one. */
export function runStage(exchange: Exchange, filters: FilterLevels, work: Work): MaybeAsync<void> {
  const { lifecycle } = exchange.scope;
  const { depth } = lifecycle;
  const finish = (thrown: Failure | undefined): MaybeAsync<void> => {
    const { lookups, failure: earlier } = exchange;
    exchange.lookups = undefined;
    if (lookups) return lookups.then(() => finish(thrown));
    return andThen(lifecycle.unwind(depth, thrown ?? earlier), (failure) => {
      if (!failure || (!thrown && failure === earlier)) return undefined;
      exchange.failure = failure;
      if (exchange.hostFailure && exchange.hostFailure.error === failure.error) throw failure.error;
      return andThen(answerError(exchange, failure.error, filters), () =>
        // A filter may itself have been built for this request.
        andThen(lifecycle.unwind(depth, undefined), (late) => void (late && exchange.report(late.error, exchange.ctx))),
      );
    });
  };
  return settle(
    work,
    () => finish(undefined),
    (error) => finish({ error }),
  );
}

/** App and module middleware. Each is a stage, so what it builds lives until it returns, and it sees errors as responses. */
export function runOuter(
  exchange: Exchange,
  chain: readonly OuterMiddleware[],
  inner: Work,
  index: number = 0,
): unknown {
  const middleware = chain[index];
  if (!middleware) return inner();
  return runStage(exchange, middleware.filters, () =>
    runMiddleware(exchange, middleware.run, () => runOuter(exchange, chain, inner, index + 1)),
  );
}

export function runRoute(exchange: Exchange, plan: RoutePlan): MaybeAsync<void> {
  return runStage(exchange, plan.filters, () =>
    andThen(runChecks(exchange, plan, 0), () => runInner(exchange, plan, 0)),
  );
}

function runChecks(exchange: Exchange, plan: RoutePlan, from: number): MaybeAsync<void> {
  for (let index = from; index < plan.checks.length; index++) {
    const check = plan.checks[index]!;
    const pending = andThen(exchange.scope.run(check.plan, true), (value) =>
      value === SKIPPED ? rejectAllInputs(exchange, plan) : judge(check.verdict, value),
    );
    if (pending instanceof Promise) return pending.then(() => runChecks(exchange, plan, index + 1));
  }
}

function judge(verdict: BoundCheck['verdict'], value: unknown): MaybeAsync<void> {
  if (verdict === 'canActivate') return andThen((value as Work)(), (answer) => refuseUnless(answer === true));
  if (verdict === 'none') return;
  // A factory's result is unknown at boot. If it is a guard object, its mere presence must not let the request in.
  const guard = value as { canActivate?: Work } | undefined;
  if (typeof guard?.canActivate === 'function') return judge('canActivate', () => adopt(guard.canActivate!()));
  refuseUnless(Boolean(value));
}

function refuseUnless(allowed: boolean): void {
  if (!allowed) throw new HttpException(403);
}

/** A guard could not run, so nothing else may. The 422 still lists all that is wrong outside the body. */
async function rejectAllInputs(exchange: Exchange, plan: RoutePlan): Promise<never> {
  for (const input of plan.inputs) if (!input.readsBody) await exchange.read(input);
  return exchange.rejectInputs();
}

function runInner(exchange: Exchange, plan: RoutePlan, index: number): unknown {
  const middleware = plan.middleware[index];
  if (!middleware) return andThen(exchange.require(plan.handler), (result) => writeResult(exchange, result, plan));
  return runMiddleware(exchange, middleware, () =>
    settle(
      () => runInner(exchange, plan, index + 1),
      () => undefined,
      (error) => {
        // Middleware may catch this and answer in its own way, but the work must still roll back.
        exchange.failure = { error };
        throw error;
      },
    ),
  );
}

async function runMiddleware(exchange: Exchange, middleware: BoundMiddleware, inner: Work): Promise<void> {
  let running: Promise<void> | undefined;
  let settled = false;
  const markSettled = (): void => void (settled = true);
  const start = async (): Promise<void> => void (await inner());
  const next = (): Promise<void> => {
    if (running) return Promise.reject(new Error('next() called multiple times'));
    running = start();
    running.then(markSettled, markSettled);
    return running;
  };
  try {
    await adopt(middleware(exchange, next));
  } catch (error) {
    await running?.catch(() => undefined);
    throw error;
  }
  // Middleware that did not await next() must not have the scope torn down under the handler.
  if (!settled) await running;
}
