import * as http from 'node:http';
import * as http2 from 'node:http2';
import * as https from 'node:https';
import type { Server, Socket } from 'node:net';
import { deferContinue } from '../../http/request/expect-continue.js';
import { LONGEST_TIMER_MS } from '../../http/timers.js';
import { IdleTimers } from './idle-timers.js';
import type { ListenOptions } from './listen-options.js';

const KEEP_ALIVE_MS = 72_000;
const HEADERS_MS = 60_000;
/** Node keeps a connection this much longer than it is told to, and the sum must fit a timer. */
const KEEP_ALIVE_MARGIN_MS = 1000;

/** Any of Node's four HTTP servers. Those for HTTP/2 may have no idle connections to close. */
export type HttpServer = Server & Partial<Pick<http.Server, 'closeIdleConnections'>>;

/** `receiveMs` is the longest that the app lets a body take. */
export function createServer(
  listener: http.RequestListener,
  options: ListenOptions,
  receiveMs: number,
): HttpServer {
  const keepAliveMs = asTimer(options.keepAliveMs ?? KEEP_ALIVE_MS);
  const headersMs = asTimer(options.headersMs ?? HEADERS_MS);

  const timeouts = {
    keepAliveTimeout: keepAliveMs,
    headersTimeout: headersMs,
    // Node's own limit on a request must not cut in before the app's.
    requestTimeout: asTimer(receiveMs + headersMs),
    connectionsCheckingInterval: Math.max(
      1,
      Math.ceil(Math.min(headersMs || HEADERS_MS, HEADERS_MS) / 2),
    ),
  };

  const server = serverFor(options, timeouts);
  server.on('request', listener);
  server.on('checkContinue', (req: http.IncomingMessage, res: http.ServerResponse) => {
    deferContinue(req, res);
    listener(req, res);
  });

  const idleTimers = new IdleTimers();
  server.on(options.tls ? 'secureConnection' : 'connection', (socket: Socket) => {
    idleTimers.manage(socket);

    // Node keeps the address once it is read. A socket that closes before its request starts would
    // otherwise have none.
    void socket.remoteAddress;
  });

  // Closing a session lets its open streams finish.
  server.on('session', (session: http2.Http2Session) =>
    session.setTimeout(keepAliveMs, () => session.close()),
  );
  return server;
}

function serverFor(
  { tls, http2: isHttp2 }: ListenOptions,
  timeouts: http.ServerOptions,
): HttpServer {
  if (!isHttp2) {
    return tls ? https.createServer({ ...tls, ...timeouts }) : http.createServer(timeouts);
  }
  if (!tls) {
    return http2.createServer();
  }

  // This server reads its HTTP/1 timeouts from itself, and not from its options.
  return Object.assign(http2.createSecureServer({ ...tls, allowHTTP1: true }), timeouts);
}

function asTimer(ms: number): number {
  return Math.min(Math.ceil(ms), LONGEST_TIMER_MS - KEEP_ALIVE_MARGIN_MS);
}
