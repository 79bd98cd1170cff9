import type { ServerResponse } from 'node:http';
import type { Socket } from 'node:net';

const queued = new WeakMap<Socket, Set<() => void>>();

/** Calls `listener` once, when the response is sent or its connection is lost. That may be at once. */
export function onResponseClose(res: ServerResponse, listener: (complete: boolean) => void): void {
  const { socket } = res.req;
  if (isComplete(res) || res.destroyed || socket.destroyed) return listener(isComplete(res));
  const close = (): void => {
    queued.get(socket)?.delete(close);
    res.off('close', close);
    listener(isComplete(res));
  };
  res.on('close', close);
  // A pipelined response that still waits for its turn is never told that the connection has gone.
  if (!res.socket) waitingOn(socket).add(close);
}

/** On HTTP/2, a stream that its client has reset counts as finished too. */
function isComplete(res: ServerResponse): boolean {
  return res.writableEnded && res.writableFinished;
}

function waitingOn(socket: Socket): Set<() => void> {
  const known = queued.get(socket);
  if (known) return known;
  const waiting = new Set<() => void>();
  socket.once('close', () => waiting.forEach((close) => close()));
  queued.set(socket, waiting);
  return waiting;
}
