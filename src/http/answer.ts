import type { ServerResponse } from 'node:http';
import type { Context } from 'koa';

/** A response that is complete in memory. */
export interface Answer {
  readonly status: number;
  /** Undefined leaves the header as it is. */
  readonly type: string | undefined;
  readonly body: string | null;
}

export function putAnswer(ctx: Context, { status, type, body }: Answer): void {
  ctx.status = status;
  if (body !== null && type !== undefined) ctx.set('Content-Type', type);
  ctx.body = body;
}

/** Sends what Koa would send after `putAnswer`, without the cost of a context. */
export function sendAnswer(res: ServerResponse, { status, type, body }: Answer): void {
  if (res.headersSent) return;
  if (body === null) res.statusCode = status;
  else res.writeHead(status, ['Content-Type', type!, 'Content-Length', String(Buffer.byteLength(body))]);
  res.end(body ?? undefined);
}
