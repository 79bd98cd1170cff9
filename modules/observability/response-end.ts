import type { ServerResponse } from 'node:http';
import type { Socket } from 'node:net';
import type { KoaContext } from 'koa-mortise';
import type { AccessEntry } from './observability-options.js';

const SWITCHING_PROTOCOLS = 101;

/** The unfinished responses of one connection. One set of listeners serves them all, however many are pipelined. */
class Connection {
  readonly open = new Map<ServerResponse, () => void>();
  #reset = false;

  constructor(private readonly socket: Socket) {
    // When the app cuts a response short, the response is destroyed before its socket fails.
    socket.prependOnceListener('error', () => (this.#reset = ![...this.open.keys()].some((res) => res.destroyed)));
    // A response that is still waiting for its turn hears nothing when the connection closes.
    socket.once('close', () => this.open.forEach((end) => end()));
  }

  get clientLeft(): boolean {
    return this.#reset || this.socket.readableEnded;
  }
}

const connections = new WeakMap<Socket, Connection>();

/** Calls back once, when the response's last byte has gone or never will. A WebSocket ends with its connection. */
export function onResponseEnd(
  { req: { socket }, res }: KoaContext,
  callback: (outcome: AccessEntry['outcome']) => void,
): void {
  if (socket.destroyed) return queueMicrotask(() => callback('abandoned'));
  const connection = connections.get(socket) ?? new Connection(socket);
  connections.set(socket, connection);
  let finished = false;
  const end = (): void => {
    if (!connection.open.delete(res)) return;
    if (finished || res.statusCode === SWITCHING_PROTOCOLS) callback('complete');
    else callback(connection.clientLeft ? 'abandoned' : 'failed');
  };
  connection.open.set(res, end);
  // Node also emits `finish` for a last write that the closing of the socket cut short.
  res.prependOnceListener('finish', () => (finished = !socket.destroyed && !socket.errored));
  res.once('close', end);
}
