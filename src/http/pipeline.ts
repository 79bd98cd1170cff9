import { SKIPPED } from '../container/binding.js';
import { type MaybeAsync, adopt, andThen, settle } from '../container/maybe-async.js';
import type { Exchange } from './exchange.js';
import { HttpException } from './http-exception.js';
import { runMiddleware } from './middleware-runner.js';
import { discardResult, writeResult } from './response-writer.js';
import type { BoundCheck, RoutePlan } from './route-plan.js';
import type { Sequel } from './sequel.js';
import { runStage } from './stage.js';
import { withinTimeout } from './timeout.js';
import { checkHandshake } from './websockets/handshake.js';
import { SocketSession } from './websockets/session.js';

type Call = () => unknown;

/** Runs a route's guards, its own middleware and its handler. */
export function runRoute(exchange: Exchange, plan: RoutePlan): MaybeAsync<void> {
  return runStage(exchange, plan.filters, runTimed, plan);
}

function runTimed(exchange: Exchange, plan: RoutePlan): unknown {
  const { depth } = exchange.scope.lifecycle;
  if (plan.webSocket) checkHandshake(exchange, plan.webSocket);
  let running = runChecks(exchange, plan, 0);
  if (running instanceof Promise)
    running = running.then(() => exchange.sequel && prepare(exchange, exchange.sequel, depth));
  else if (exchange.sequel) running = prepare(exchange, exchange.sequel, depth);
  return plan.timeoutMs && running instanceof Promise ? withinTimeout(exchange, plan.timeoutMs, running) : running;
}

async function prepare(exchange: Exchange, sequel: Sequel, depth: number): Promise<void> {
  const { failure } = exchange;
  const released = await exchange.scope.lifecycle.releaseEarly(depth, failure);
  if (released !== failure) throw released!.error;
  await sequel.prepare();
}

function runChecks(exchange: Exchange, plan: RoutePlan, from: number): unknown {
  if (exchange.cutOff) throw exchange.cutOff.error;
  for (let index = from; index < plan.checks.length; index++) {
    const { plan: steps, verdict } = plan.checks[index]!;
    const value = exchange.scope.run(steps, true);
    const pending =
      value instanceof Promise
        ? value.then((awaited) => judge(exchange, plan, verdict, awaited))
        : judge(exchange, plan, verdict, value);
    if (pending) return pending.then(() => runChecks(exchange, plan, index + 1));
  }
  return runInner(exchange, plan, 0);
}

function judge(exchange: Exchange, plan: RoutePlan, verdict: BoundCheck['verdict'], value: unknown): MaybeAsync<void> {
  if (value === SKIPPED) return rejectAllInputs(exchange, plan);
  if (verdict === 'canActivate') return andThen((value as Call)(), refuseUnlessTrue);
  if (verdict === 'none') return;
  // A factory's result is unknown at boot. If it is a guard object, its mere presence must not let the request in.
  const guard = value as { canActivate?: Call } | undefined;
  if (typeof guard?.canActivate === 'function') return andThen(adopt(guard.canActivate()), refuseUnlessTrue);
  refuseUnlessTrue(Boolean(value));
}

function refuseUnlessTrue(answer: unknown): void {
  if (answer !== true) throw new HttpException(403);
}

/** A guard could not run, so nothing else may. The 422 still lists all that is wrong outside the body. */
async function rejectAllInputs(exchange: Exchange, plan: RoutePlan): Promise<never> {
  for (const input of plan.inputs) if (!input.readsBody) await exchange.read(input);
  return exchange.rejectInputs();
}

function runInner(exchange: Exchange, plan: RoutePlan, index: number): unknown {
  if (exchange.cutOff) throw exchange.cutOff.error;
  const middleware = plan.middleware[index];
  if (!middleware) {
    const result = exchange.require(plan.handler);
    return result instanceof Promise
      ? result.then((awaited) => respond(exchange, plan, awaited))
      : respond(exchange, plan, result);
  }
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

function respond(exchange: Exchange, plan: RoutePlan, result: unknown): MaybeAsync<void> {
  const { cutOff } = exchange;
  if (cutOff) {
    return andThen(discardResult(result), () => {
      throw cutOff.error;
    });
  }
  if (!plan.webSocket) return writeResult(exchange, result, plan);
  exchange.sequel = new SocketSession(exchange, plan.webSocket, result as Call);
}
