import Koa from 'koa';
import type { Failure } from '../../container/lifecycle.js';
import type { MaybeAsync } from '../../container/maybe-async.js';
import { UnsendableResult } from '../../schema/index.js';
import { statusOf } from '../request/abort-reasons.js';
import type { RequestState } from '../request/request-state.js';
import type { BufferedResponse } from '../response/buffered-response.js';
import { clearResponse, writeBuffered, writeResult } from '../response/response-writer.js';
import type { BoundFilter, FilterLevels } from '../routing/route-plan.js';
import { renderByDefault } from './error-format.js';
import { HttpException, type ResponseHeaders } from './http-exception.js';

/**
 * Answers an error through the nearest filter that takes it, or else in the app's format. Never
 * throws or rejects.
 */
export function answerError(
  state: RequestState,
  error: unknown,
  levels: FilterLevels,
): MaybeAsync<void> {
  const { res } = state;
  if (res.headersSent) {
    // Too late for a status: only a cut connection tells the client that the answer is not whole.
    if (!res.writableEnded) {
      res.destroy();
    }

    return state.report(error);
  }

  if (levels.some((filters) => mostSpecific(filters, error))) {
    return answerByFilters(state, error, levels);
  }

  if (isUnexpected(state, error)) {
    state.report(error);
  }

  answerByFormat(state, error);
}

async function answerByFilters(
  state: RequestState,
  original: unknown,
  levels: FilterLevels,
): Promise<void> {
  const { ctx, reply } = state;
  reply.unmute();

  // What has passed through filters, and that none of them has said it reports.
  const unreported = new Set<unknown>();
  let unanswered: Failure | undefined = { error: original };
  for (const filters of levels) {
    const { error }: Failure = unanswered;
    const filter = mostSpecific(filters, error);
    if (!filter) {
      continue;
    }

    if (!filter.reportsErrors) {
      unreported.add(error);
    }

    unanswered = await runFilter(state, filter, error);
    if (!unanswered) {
      break;
    }
  }

  const toReport = new Set<unknown>();
  if (unanswered && !ctx.headerSent) {
    // An error that a filter passed on unchanged is as it would be without that filter.
    const wasReported = unanswered.error === original && unreported.size === 0;
    unreported.delete(unanswered.error);
    if (!wasReported && isUnexpected(state, unanswered.error)) {
      toReport.add(unanswered.error);
    }

    answerByFormat(state, unanswered.error);
  }

  for (const error of ctx.status >= 500 ? [...unreported, ...toReport] : toReport) {
    state.report(error);
  }

  reply.mute();
}

/** Gives the error that is still to be answered, if there is one. */
async function runFilter(
  state: RequestState,
  filter: BoundFilter,
  error: unknown,
): Promise<Failure | undefined> {
  const { ctx } = state;
  try {
    clearResponse(state);
    ctx.status = publicForm(state, error)?.status ?? 500;

    const handle = (await state.require(filter.plan)) as (error: unknown) => unknown;
    const result = await handle(error);

    // A filter that gives no response has not dealt with the error.
    if (result === undefined && !ctx.body && state.reply.status === undefined) {
      return { error };
    }

    await writeResult(state, result, { name: filter.name, status: ctx.status });
    return undefined;
  } catch (thrown) {
    await state.progress.dropOngoing();
    return { error: thrown };
  }
}

function mostSpecific(filters: readonly BoundFilter[], error: unknown): BoundFilter | undefined {
  if (filters.length === 0) {
    return undefined;
  }

  let prototype: unknown = Object.getPrototypeOf(Object(error));
  for (; prototype; prototype = Object.getPrototypeOf(prototype)) {
    const exact = filters.find(({ catches }) =>
      catches.some((caught) => caught.prototype === prototype),
    );
    if (exact) {
      return exact;
    }
  }

  return (
    filters.find(({ catches }) => catches.some((caught) => error instanceof caught)) ??
    filters.find(({ catches }) => catches.length === 0)
  );
}

/**
 * An HttpException is deliberate, but the cause of a 5xx is something that an operator must see.
 */
function isUnexpected(state: RequestState, error: unknown): boolean {
  const known = publicForm(state, error);
  return !known || (known.status >= 500 && (known !== error || known.cause !== undefined));
}

function answerByFormat(state: RequestState, error: unknown): void {
  const { errors } = state.runtime;
  const known = publicForm(state, error) ?? new HttpException(500);

  try {
    writeError(state, known, () => errors.render(known, state));
  } catch (unwritable) {
    if (isUnexpected(state, unwritable)) {
      state.report(unwritable);
    }

    // A detail may echo bad input, as `Number('abc')` does. The refusal stands without it.
    const substitute =
      unwritable instanceof UnsendableResult
        ? new HttpException(known.status, undefined, { headers: known.headers })
        : publicForm(state, unwritable);

    answerLastResort(state, substitute ?? new HttpException(500));
  }
}

/** The error could not be written, which may be the fault of the app's format. */
function answerLastResort(state: RequestState, error: HttpException): void {
  try {
    writeError(state, error, () => state.runtime.errors.render(error, state));
  } catch {
    const failure = new HttpException(500);
    writeError(state, failure, () => renderByDefault(failure));
  }
}

function writeError(
  state: RequestState,
  { headers }: HttpException,
  render: () => BufferedResponse,
): void {
  const isPlain = state.isUnobserved && Object.keys(headers).length === 0;
  if (isPlain) {
    return writeBuffered(state, render());
  }

  state.reply.unmute();
  clearResponse(state);
  writeBuffered(state, render(), headers);
  state.reply.mute();
}

/**
 * What the client may learn of an error. A `status` alone proves nothing: it may be another
 * server's.
 */
function publicForm(state: RequestState, error: unknown): HttpException | undefined {
  if (error instanceof HttpException) {
    return error;
  }

  const abort = state.abortBehind(error);
  if (abort) {
    return new HttpException(statusOf(abort), abort.message);
  }
  if (!(error instanceof Koa.HttpError)) {
    return undefined;
  }

  const headers = error.headers as ResponseHeaders | undefined;
  return new HttpException(error.status, error.expose ? error.message : undefined, { headers });
}
