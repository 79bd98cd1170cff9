import type { Socket } from 'node:net';

/** Whether a response is using an HTTP/1 connection. Node has no public way to ask. */
export function isAnswering(socket: Socket): boolean {
  return Boolean((socket as { _httpMessage?: unknown })._httpMessage);
}
