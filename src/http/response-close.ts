import type { ServerResponse } from 'node:http';
import type { Socket } from 'node:net';

const queued = new WeakMap<Socket, Set<() => void>>();

/** Calls `listener` once, when the response is sent or its connection is lost. That may be at once. */
export function onResponseClose(res: ServerResponse, listener: (complete: boolean) => void): void {
  const { socket } = res.req;
  if (res.writableFinished || res.destroyed || socket.destroyed) return listener(res.writableFinished);
  const close = (): void => {
    queued.get(socket)?.delete(close);
    res.off('close', close);
    listener(res.writableFinished);
  };
  res.on('close', close);
  // A pipelined response that still waits for its turn is never told that the connection has gone.
  if (!res.socket) waitingOn(socket).add(close);
}

function waitingOn(socket: Socket): Set<() => void> {
  const known = queued.get(socket);
  if (known) return known;
  const waiting = new Set<() => void>();
  socket.once('close', () => waiting.forEach((close) => close()));
  queued.set(socket, waiting);
  return waiting;
}
