import Koa from 'koa';
import type { Failure } from '../container/lifecycle.js';
import { statusOf } from './abort.js';
import type { Exchange } from './exchange.js';
import { HttpException, type ResponseHeaders } from './http-exception.js';
import { clearResponse, writeResult } from './response-writer.js';
import { json } from './responses.js';
import type { BoundFilter, FilterLevels } from './route-plan.js';

/** Answers an error through the nearest filter that takes it, or else in the default way. Never rejects. */
export async function answerError(exchange: Exchange, error: unknown, levels: FilterLevels): Promise<void> {
  const { ctx, reply } = exchange;
  if (ctx.headerSent) {
    // Too late for a status: only a cut connection tells the client that the answer is not whole.
    if (!ctx.res.writableEnded) ctx.res.destroy();
    return void exchange.report(error);
  }
  reply.muted = false;
  let unanswered: Failure | undefined = { error };
  for (const filters of levels) {
    const filter: BoundFilter | undefined = unanswered && mostSpecific(filters, unanswered.error);
    if (filter) unanswered = await runFilter(exchange, filter, unanswered!.error);
  }
  if (unanswered && !ctx.headerSent) answerByDefault(exchange, unanswered.error);
  reply.muted = true;
}

async function runFilter(exchange: Exchange, filter: BoundFilter, error: unknown): Promise<Failure | undefined> {
  const { ctx } = exchange;
  try {
    clearResponse(exchange);
    const status = publicForm(exchange, error)?.status ?? 500;
    ctx.status = status;
    const handle = (await exchange.require(filter.plan)) as (error: unknown) => unknown;
    const result = await handle(error);
    // A filter that gives no response has not dealt with the error.
    if (result === undefined && !ctx.body && exchange.reply.status === undefined) return { error };
    await writeResult(exchange, result, { status: ctx.status });
    return undefined;
  } catch (thrown) {
    await exchange.sequel?.release();
    exchange.sequel = undefined;
    return { error: thrown };
  }
}

function mostSpecific(filters: readonly BoundFilter[], error: unknown): BoundFilter | undefined {
  for (let kind: unknown = Object(error); (kind = Object.getPrototypeOf(kind));) {
    const prototype = kind;
    const exact = filters.find(({ catches }) => catches.some((caught) => caught.prototype === prototype));
    if (exact) return exact;
  }
  return (
    filters.find(({ catches }) => catches.some((caught) => error instanceof caught)) ??
    filters.find(({ catches }) => catches.length === 0)
  );
}

function answerByDefault(exchange: Exchange, error: unknown): void {
  const known = publicForm(exchange, error);
  // An HttpException is deliberate, but the cause of a 5xx is something that an operator must see.
  if (!known || (known.status >= 500 && (known !== error || known.cause !== undefined))) exchange.report(error);
  const { status, detail, headers } = known ?? new HttpException(500);
  clearResponse(exchange);
  try {
    void writeResult(exchange, json({ detail }, { status, headers }), { status });
  } catch (unwritable) {
    answerByDefault(exchange, unwritable);
  }
}

/** What the client may learn of an error. A `status` alone proves nothing: it may be another server's. */
function publicForm(exchange: Exchange, error: unknown): HttpException | undefined {
  if (error instanceof HttpException) return error;
  const abort = exchange.abortBehind(error);
  if (abort) return new HttpException(statusOf(abort), abort.message);
  if (!(error instanceof Koa.HttpError)) return undefined;
  const headers = error.headers as ResponseHeaders | undefined;
  return new HttpException(error.status, error.expose ? error.message : undefined, { headers });
}
