import type { Context } from 'koa';
import { toJson } from '../schema/index.js';
import type { Exchange } from './exchange.js';
import { HttpResponse } from './responses.js';

const CONTENT_TYPES = {
  json: 'application/json; charset=utf-8',
  text: 'text/plain; charset=utf-8',
  html: 'text/html; charset=utf-8',
  empty: 'text/plain; charset=utf-8',
};
const BODILESS = new Set([204, 205, 304]);
const BODY_HEADERS = [
  'content-type',
  'content-encoding',
  'content-disposition',
  'content-length',
  'etag',
  'last-modified',
];

export interface ResponseDefaults {
  readonly status: number | undefined;
  readonly serialize?: (value: unknown) => string;
}

/** Puts a result on Koa's context, where middleware can still change it. Nothing is sent yet. */
export function writeResult({ ctx, reply }: Exchange, result: unknown, defaults: ResponseDefaults): void {
  if (ctx.respond === false || ctx.headerSent) return;
  const response = result instanceof HttpResponse ? result : undefined;
  const chosen = response?.options.status ?? reply.status ?? defaults.status ?? statusSetOn(ctx);
  if (result === undefined && ctx.body !== undefined && ctx.body !== null) {
    // The handler wrote to Koa's context itself.
    if (chosen !== undefined) ctx.status = chosen;
    return;
  }
  const format = response?.format ?? (result === undefined && !defaults.serialize ? 'empty' : 'json');
  const status = chosen ?? (result === undefined && format === 'empty' ? 204 : 200);
  const value = response ? response.value : result;

  let body: string | null;
  if (BODILESS.has(status)) body = null;
  else if (format !== 'json') body = format === 'empty' ? '' : String(value);
  else if (defaults.serialize && (!response || status < 300)) body = defaults.serialize(value);
  else body = toJson(value ?? null);

  const headers = response?.options.headers;
  if (headers) for (const [name, header] of Object.entries(headers)) reply.header(name, header);
  ctx.status = status;
  if (body !== null && !reply.has('content-type')) ctx.set('Content-Type', CONTENT_TYPES[format]);
  ctx.body = body;
}

/** Koa starts every response at 404, so only its own flag tells a status that was set. */
function statusSetOn(ctx: Context): number | undefined {
  return (ctx.response as { _explicitStatus?: boolean })._explicitStatus ? ctx.status : undefined;
}

/** Removes a response that an error has overtaken. Headers that do not describe its body stay. */
export function clearResponse({ ctx, reply }: Exchange): void {
  if (ctx.body !== undefined && ctx.body !== null) {
    for (const name of BODY_HEADERS) ctx.remove(name);
    ctx.body = null;
  }
  ctx.respond = true;
  reply.retract();
}
