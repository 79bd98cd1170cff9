import { ServerResponse } from 'node:http';
import { Socket } from 'node:net';

const NODE_END: unknown = Reflect.get(ServerResponse.prototype, 'end');
const NODE_WRITE: unknown = Reflect.get(ServerResponse.prototype, 'write');

/**
 * Does what `res.end(body)` does, for a response that has its `Content-Length`. Node's own way adds
 * an empty write, and so takes the socket's slower path for several.
 */
export function endInOneWrite(
  res: ServerResponse,
  body: string | Buffer,
  encoding: BufferEncoding,
): void {
  const { socket } = res;

  // Middleware that wraps these methods may look for the body in `end` alone.
  const isUnwrapped = res.end === NODE_END && res.write === NODE_WRITE;
  const isWritable = socket instanceof Socket && socket.writable;

  // An empty write would put the headers in its own encoding, where `end` keeps them in Latin-1.
  if (!isUnwrapped || !isWritable || body.length === 0) {
    res.end(body, encoding);
    return;
  }

  // Unless the socket is corked already, Node holds the write back until the next tick.
  socket.cork();
  res.write(body, encoding);
  socket.uncork();
  res.end();
}
