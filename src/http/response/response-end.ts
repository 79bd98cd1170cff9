import type { ServerResponse } from 'node:http';
import type { Socket } from 'node:net';

/** How a response ended: with its last byte, because its client left, or because the app cut it. */
export type ResponseOutcome = 'complete' | 'abandoned' | 'failed';

type Listener = (outcome: ResponseOutcome) => void;

/** One response with all that wait for its end, so that it has only one listener of each event. */
class Watch {
  readonly listeners: Listener[] = [];
  /** One that is ended on a destroyed socket never finishes, yet Node 20 calls it written. */
  #hasFinished = false;

  constructor(
    readonly res: ServerResponse,
    private readonly connection: Connection,
  ) {
    res.on('close', () => this.end());

    // Node also emits `finish` for a last write that the closing of an HTTP/1 socket cut short.
    res.prependListener('finish', () => {
      const { socket } = connection;
      const wasCutShort =
        res.req.httpVersionMajor === 1 && (socket.destroyed || Boolean(socket.errored));

      this.#hasFinished = !wasCutShort;
    });
  }

  end(): void {
    const { res, connection } = this;
    if (!connection.forget(this)) {
      return;
    }

    const failure = connection.clientLeft ? 'abandoned' : 'failed';
    const outcome = isWritten(res) && this.#hasFinished ? 'complete' : failure;
    for (const listener of this.listeners) {
      listener(outcome);
    }
  }
}

/** The watched responses of one connection. One set of listeners serves all that are pipelined. */
class Connection {
  readonly #watches: Watch[] = [];
  #wasReset = false;

  constructor(readonly socket: Socket) {
    // When the app cuts a response short, the response is destroyed before its socket fails.
    socket.prependListener('error', () => {
      this.#wasReset ||= !this.#watches.some(({ res }) => res.destroyed);
    });

    // A response that is still waiting for its turn hears nothing when the connection closes. The
    // others end by their own event first, which has their request's async context.
    socket.once('close', () =>
      process.nextTick(() => [...this.#watches].forEach((watch) => watch.end())),
    );
  }

  get clientLeft(): boolean {
    return this.#wasReset || this.socket.readableEnded;
  }

  watch(res: ServerResponse): Watch {
    const known = this.#watches.findLast((watch) => watch.res === res);
    if (known) {
      return known;
    }

    const watch = new Watch(res, this);
    this.#watches.push(watch);
    return watch;
  }

  /** Gives whether it was still being watched. */
  forget(watch: Watch): boolean {
    const index = this.#watches.indexOf(watch);
    if (index >= 0) {
      this.#watches.splice(index, 1);
    }

    return index >= 0;
  }
}

const connections = new WeakMap<Socket, Connection>();

/**
 * Calls `listener` once, when a response's last byte has gone or never will. That may be at once.
 * @example onResponseEnd(ctx.res, (outcome) => log.info({ outcome }));
 */
export function onResponseEnd(
  res: ServerResponse,
  listener: (outcome: ResponseOutcome) => void,
): void {
  // Each HTTP/2 request has a stream that ends as a socket does.
  const socket = (res.req as { stream?: Socket }).stream ?? res.req.socket;
  if (isWritten(res)) {
    return listener('complete');
  }
  if (res.destroyed || socket.destroyed) {
    return listener('abandoned');
  }

  // An adapter such as serverless-http has no real socket, and only ever finishes.
  if (typeof socket.once !== 'function') {
    res.once('finish', () => listener('complete'));
    return;
  }

  connectionOf(socket).watch(res).listeners.push(listener);
}

/** On HTTP/2, a stream that its client has reset counts as finished too. */
function isWritten(res: ServerResponse): boolean {
  return res.writableEnded && res.writableFinished;
}

function connectionOf(socket: Socket): Connection {
  let connection = connections.get(socket);
  if (!connection) {
    connection = new Connection(socket);
    connections.set(socket, connection);
  }

  return connection;
}
