import type { ServerResponse } from 'node:http';
import type { Context } from 'koa';
import { turnBatch } from '../turn-batch.js';
import { endInOneWrite } from './end-in-one-write.js';

/** A response that is complete in memory. */
export interface BufferedResponse {
  readonly status: number;
  /** Undefined leaves the header as it is. */
  readonly type: string | undefined;
  readonly body: string | Buffer | null;
}

const RESET_CONTENT = 205;
/** A longer body would gain nothing by waiting, and the garbage collector would copy its pieces. */
const LONGEST_WAITING_BODY = 2048;

export function putOnContext(ctx: Context, { status, type, body }: BufferedResponse): void {
  // The context's own members only delegate to these, which is slow.
  const { response, res } = ctx;
  response.status = status;
  if (body !== null && type !== undefined && !res.headersSent) {
    res.setHeader('Content-Type', type);
  }

  response.body = body;
}

/**
 * Koa strips the length of a 205, which unlike a 204 must say where it ends, or the client waits
 * for the connection to close.
 */
export function frameResetContent(res: ServerResponse): void {
  if (res.statusCode !== RESET_CONTENT) {
    return;
  }

  const end = res.end.bind(res) as (...args: unknown[]) => ServerResponse;
  res.end = (...args: unknown[]): ServerResponse => {
    if (res.statusCode === RESET_CONTENT && !res.headersSent) {
      res.setHeader('Content-Length', '0');
    }

    return end(...args);
  };
}

interface Sender {
  readonly res: ServerResponse;
  report(error: unknown): void;
}

/** Sends what Koa would send after `putOnContext`, without the cost of a context. */
export function sendBuffered(request: Sender, response: BufferedResponse): void {
  if (turnBatch.isHolding && canWait(response)) {
    turnBatch.hold(() => sendNow(request, response));
  } else {
    sendNow(request, response);
  }
}

/** A Buffer cannot, because the next request's handler may fill it anew. */
function canWait({ body }: BufferedResponse): boolean {
  return body === null || (typeof body === 'string' && body.length <= LONGEST_WAITING_BODY);
}

function sendNow(request: Sender, response: BufferedResponse): void {
  try {
    write(request.res, response);
  } catch (error) {
    // Middleware may have hooked into the response, and its failure must not end the process.
    request.res.destroy();
    request.report(error);
  }
}

function write(res: ServerResponse, { status, type, body }: BufferedResponse): void {
  if (res.headersSent) {
    return;
  }

  if (body === null) {
    res.statusCode = status;
    if (status === RESET_CONTENT) {
      res.setHeader('Content-Length', '0');
    }

    res.end();
    return;
  }

  // With no type, Koa has set the headers. Middleware may have removed the length.
  if (type === undefined) {
    if (res.hasHeader('content-length')) {
      endInOneWrite(res, body, 'utf8');
    } else {
      res.end(body);
    }

    return;
  }

  const length = Buffer.byteLength(body);
  res.writeHead(status, ['Content-Type', type, 'Content-Length', String(length)]);

  // ASCII has the same bytes in both encodings, and Node copies Latin-1 without looking at it.
  endInOneWrite(res, body, length === body.length ? 'latin1' : 'utf8');
}
