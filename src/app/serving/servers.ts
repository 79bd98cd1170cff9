import { once } from 'node:events';
import type { RequestListener } from 'node:http';
import type { Http2Session } from 'node:http2';
import { Server as NetServer, type Socket } from 'node:net';
import { turnBatch } from '../../http/turn-batch.js';
import { batchedListener } from './batched-listener.js';
import { type HttpServer, createServer } from './create-server.js';
import type { ListenOptions } from './listen-options.js';
import { removeStaleSocket } from './stale-socket.js';

const IDLE_SWEEP_MS = 25;

interface ServerSettings {
  readonly receiveMs: number;
  /**
   * How long `stop` leaves idle connections open. A busy client's next request may be on the wire
   * already.
   */
  readonly lingerMs: number;
}

/** The HTTP servers that an app has opened. */
export class Servers {
  readonly #open: HttpServer[] = [];
  readonly #sockets = new Set<Socket>();
  readonly #sessions = new Set<Http2Session>();

  constructor(
    private readonly listener: RequestListener,
    private readonly settings: ServerSettings,
  ) {}

  async listen(options: ListenOptions): Promise<string> {
    const { port = 0, host = '127.0.0.1', path, tls, http2 } = options;
    if (path !== undefined) {
      await removeStaleSocket(path);
    }

    // Over TLS and HTTP/2, the end of a connection or a stream could overtake a request that waits.
    const listener = tls || http2 ? this.listener : batchedListener(this.listener);
    const server = createServer(listener, options, this.settings.receiveMs);
    server.on('connection', (socket) => keepWhileOpen(this.#sockets, socket));
    server.on('secureConnection', (socket: Socket) => keepWhileOpen(this.#sockets, socket));
    server.on('session', (session: Http2Session) => keepWhileOpen(this.#sessions, session));

    this.#open.push(server);
    await once(server.listen(path === undefined ? { port, host } : { path }), 'listening');
    return urlOf(server, tls ? 'https' : 'http');
  }

  /** Stops accepting, and resolves when the last connection has ended. */
  async stop(): Promise<void> {
    const { lingerMs } = this.settings;

    // An HTTP server's own close() would drop idle connections at once.
    const closed = this.#open.map(
      (server) => new Promise((resolve) => NetServer.prototype.close.call(server, resolve)),
    );

    // Repeated, because a response that was already on its way leaves a kept connection behind.
    let timer: NodeJS.Timeout | undefined;
    const sweep = (): void => {
      this.#closeIdle();
      timer = setTimeout(sweep, IDLE_SWEEP_MS);
    };

    if (lingerMs > 0) {
      // After the timer, one more turn reads what arrived while the process was busy.
      timer = setTimeout(() => {
        timer = setTimeout(sweep, 1);
      }, lingerMs);
    } else {
      sweep();
    }

    await Promise.all(closed);

    // A request whose client has left may still be waiting for its start.
    await turnBatch.started();
    clearTimeout(timer);
    for (const server of this.#open) {
      server.close();
    }
  }

  cutConnections(): void {
    for (const open of [...this.#sessions, ...this.#sockets]) {
      open.destroy();
    }
  }

  #closeIdle(): void {
    for (const session of this.#sessions) {
      session.close();
    }

    // Node counts a connection as idle once its response has been ended, even if a slow client has
    // yet to read it.
    const isFlushing = [...this.#sockets].some((socket) => socket.writableLength > 0);
    if (!isFlushing) {
      for (const server of this.#open) {
        server.closeIdleConnections?.();
      }
    }

    // It counts one that has sent nothing, such as a browser's preconnect, as busy.
    for (const socket of this.#sockets) {
      if (socket.bytesRead === 0) {
        socket.destroy();
      }
    }
  }
}

function keepWhileOpen<Open extends NodeJS.EventEmitter>(kept: Set<Open>, open: Open): void {
  kept.add(open);
  open.once('close', () => kept.delete(open));
}

function urlOf(server: HttpServer, scheme: string): string {
  const bound = server.address()!;
  if (typeof bound === 'string') {
    return `unix:${bound}`;
  }

  const host = bound.family === 'IPv6' ? `[${bound.address}]` : bound.address;
  return `${scheme}://${host}:${bound.port}`;
}
