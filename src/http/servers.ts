import { once } from 'node:events';
import { type RequestListener, type Server, createServer } from 'node:http';
import type { AddressInfo, Socket } from 'node:net';

const IDLE_SWEEP_MS = 25;
const HEADERS_MS = 60_000;

export interface ListenOptions {
  /** By default, any free port. */
  readonly port?: number;
  /** `127.0.0.1` by default. */
  readonly host?: string;
}

/** The HTTP servers that an app has opened. */
export class Servers {
  readonly #open: Server[] = [];
  readonly #sockets = new Set<Socket>();

  constructor(private readonly receiveMs: number) {}

  async listen(listener: RequestListener, { port = 0, host = '127.0.0.1' }: ListenOptions): Promise<string> {
    // Node's own limit on a request must not cut in before the app's.
    const requestTimeout = Math.min(Math.ceil(this.receiveMs) + HEADERS_MS, 2 ** 31 - 1);
    const server = createServer({ requestTimeout }, listener).listen({ port, host });
    this.#open.push(server);
    server.on('connection', (socket) => {
      this.#sockets.add(socket);
      socket.once('close', () => this.#sockets.delete(socket));
    });
    await once(server, 'listening');
    const { address, family, port: bound } = server.address() as AddressInfo;
    return `http://${family === 'IPv6' ? `[${address}]` : address}:${bound}`;
  }

  /** Stops accepting, and resolves when the last connection has ended. */
  async stop(): Promise<void> {
    // A response that was already on its way leaves a keep-alive connection behind.
    const sweep = setInterval(() => this.#closeIdle(), IDLE_SWEEP_MS);
    await Promise.all(this.#open.map((server) => new Promise((resolve) => server.close(resolve))));
    clearInterval(sweep);
  }

  #closeIdle(): void {
    for (const server of this.#open) server.closeIdleConnections();
    // Node counts a connection that has sent nothing, such as a browser's preconnect, as busy.
    for (const socket of this.#sockets) if (socket.bytesRead === 0) socket.destroy();
  }

  cutConnections(): void {
    for (const server of this.#open) server.closeAllConnections();
  }
}
