import { type IncomingMessage, type RequestListener, type Server, ServerResponse } from 'node:http';
import type { Socket } from 'node:net';
import type { Duplex } from 'node:stream';
import { isAnswering } from '../response/is-answering.js';

/** A listener for the `upgrade` event of Node's HTTP server. */
export type UpgradeListener = (request: IncomingMessage, socket: Duplex, head: Buffer) => void;

/** What takes each socket over that came through an `upgrade` event. */
const takeOvers = new WeakMap<IncomingMessage, () => Buffer>();

export function wantsWebSocket({ method, headers, httpVersionMajor }: IncomingMessage): boolean {
  return (
    headers.upgrade?.toLowerCase() === 'websocket' &&
    method === 'GET' &&
    httpVersionMajor === 1 &&
    /\bupgrade\b/i.test(headers.connection ?? '')
  );
}

/** Frees a handshake's socket from HTTP, and gives the bytes that followed the request. */
export function takeOverSocket(req: IncomingMessage): Buffer {
  const takeOver = takeOvers.get(req);
  if (takeOver) {
    return takeOver();
  }

  // A server with no upgrade listener treats a handshake as any request, and would parse on.
  req.socket.removeAllListeners('data');
  return Buffer.alloc(0);
}

/**
 * For a server that has other upgrade listeners. It gives a handshake an ordinary response object,
 * so that it runs through the app as any request does.
 */
export function upgradeListener(serve: RequestListener): UpgradeListener {
  return (req, duplex, head) => {
    const socket = duplex as Socket;
    if (!wantsWebSocket(req)) {
      return declineUpgrade(req, socket, head);
    }

    const hangUp = (): void => {
      socket.destroy();
    };

    socket.on('error', hangUp).on('end', hangUp);

    // An earlier response on this connection is still being written.
    if (isAnswering(socket)) {
      return hangUp();
    }

    const res = new ServerResponse(req);
    res.shouldKeepAlive = false;
    res.assignSocket(socket);
    res.on('finish', () => socket.destroySoon());
    socket.on('drain', () => res.emit('drain'));

    takeOvers.set(req, () => {
      socket.off('end', hangUp);
      return head;
    });
    serve(req, res);
  };
}

/**
 * Node stops parsing every request that offers an upgrade, and so would lose the body of a POST
 * that offers h2c, as Java's client does. The server is given the request again, without the offer.
 */
function declineUpgrade(req: IncomingMessage, socket: Socket, head: Buffer): void {
  const lines = [`${req.method} ${req.url} HTTP/${req.httpVersion}`];
  for (let at = 0; at < req.rawHeaders.length; at += 2) {
    const [name, value] = req.rawHeaders.slice(at, at + 2);
    if (name!.toLowerCase() !== 'upgrade') {
      lines.push(`${name}: ${value}`);
    }
  }

  socket.unshift(Buffer.concat([Buffer.from(`${lines.join('\r\n')}\r\n\r\n`, 'latin1'), head]));

  const server = Reflect.get(socket, 'server') as Server;
  server.emit('encrypted' in socket ? 'secureConnection' : 'connection', socket);
}
