import type { Failure } from '../container/lifecycle.js';
import { type MaybeAsync, andThen } from '../container/maybe-async.js';
import { answerError } from './error-responder.js';
import type { Exchange } from './exchange.js';
import type { FilterLevels } from './route-plan.js';

/** Does some work, tears down what it built, and then answers its error if it had one. */
export function runStage<Subject>(
  exchange: Exchange,
  filters: FilterLevels,
  work: (exchange: Exchange, subject: Subject) => unknown,
  subject: Subject,
): MaybeAsync<void> {
  const { depth } = exchange.scope.lifecycle;
  let pending: unknown;
  try {
    pending = work(exchange, subject);
  } catch (error) {
    return endStage(exchange, filters, depth, { error });
  }
  if (!(pending instanceof Promise)) return endStage(exchange, filters, depth, undefined);
  return pending.then(
    () => endStage(exchange, filters, depth, undefined),
    (error: unknown) => endStage(exchange, filters, depth, { error }),
  );
}

function endStage(
  exchange: Exchange,
  filters: FilterLevels,
  depth: number,
  thrown: Failure | undefined,
): MaybeAsync<void> {
  const { lookups, sequel, failure: earlier, scope } = exchange;
  if (lookups) {
    exchange.lookups = undefined;
    return lookups.then(() => endStage(exchange, filters, depth, thrown));
  }
  if (sequel && (thrown ?? sequel.outcome)) {
    exchange.sequel = undefined;
    return sequel.release().then(() => endStage(exchange, filters, depth, thrown ?? sequel.outcome?.failure));
  }
  if (!thrown && scope.lifecycle.depth <= depth) return undefined;
  if (sequel) {
    return andThen(scope.lifecycle.releaseEarly(depth, earlier), (failure) =>
      failure === earlier ? undefined : endStage(exchange, filters, depth, failure),
    );
  }
  return andThen(tearDown(exchange, depth, thrown ?? earlier), (failure) => {
    if (!failure || (!thrown && failure === earlier)) return undefined;
    exchange.failure = failure;
    if (exchange.hostFailure && exchange.hostFailure.error === failure.error) throw failure.error;
    return answerError(exchange, failure.error, filters).then(async () => {
      // A filter may itself have been built for this request.
      const late = await tearDown(exchange, depth, undefined);
      if (late) exchange.report(late.error);
    });
  });
}

/** What a stream or an overdue handler may still be using is left for the end of the exchange. */
function tearDown(exchange: Exchange, depth: number, failure: Failure | undefined): MaybeAsync<Failure | undefined> {
  if (exchange.sequel ?? exchange.overdue) return failure;
  return exchange.scope.lifecycle.unwind(depth, failure);
}
