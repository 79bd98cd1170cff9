import type { IncomingMessage, ServerResponse } from 'node:http';
import type Koa from 'koa';
import type { Injector } from '../container/injector.js';
import type { Injected } from '../container/provider.js';
import type { Container } from '../container/registry.js';
import type { Token } from '../container/token.js';
import type { Dispatcher } from './dispatcher.js';
import type { InFlight } from './in-flight.js';
import type { ListenOptions, Servers } from './servers.js';

/** A booted app, as `createApp` gives it. */
export interface App {
  /** The app's own tsyringe container. */
  readonly container: Container;
  readonly koa: Koa;
  /** Opens a port, and gives its URL. */
  listen(options?: ListenOptions): Promise<string>;
  /** Stops accepting, waits up to `shutdownMs` for requests, and tears singletons down. Safe to call twice. */
  close(): Promise<void>;
  /** Gives a provider that needs no request. */
  get<T>(token: Token<T>): T;
  /** Gives a job or a script request-scoped providers, and tears them down after it. */
  runInScope<const Tokens extends Readonly<Record<string, Token>>, Result>(
    inject: Tokens,
    work: (values: Injected<Tokens>) => Result,
  ): Promise<Awaited<Result>>;
  /** A request listener for a server of your own. */
  callback(): (request: IncomingMessage, response: ServerResponse) => void;
  /** Mounts the app in another Koa app. Requests that match no route go on to its next middleware. */
  middleware(): Koa.Middleware;
}

export interface AppParts {
  readonly koa: Koa;
  readonly injector: Injector;
  readonly dispatcher: Dispatcher;
  readonly inFlight: InFlight;
  readonly servers: Servers;
  readonly shutdownMs: number;
}

export function assembleApp({ koa, injector, dispatcher, inFlight, servers, shutdownMs }: AppParts): App {
  let closing: Promise<void> | undefined;

  async function shutDown(): Promise<void> {
    inFlight.draining = true;
    let timer: NodeJS.Timeout | undefined;
    const deadline = new Promise((resolve) => (timer = setTimeout(resolve, Math.min(shutdownMs, 2 ** 31 - 1))));
    await Promise.race([servers.stop().then(() => inFlight.idle()), deadline]);
    clearTimeout(timer);
    inFlight.closed = true;
    servers.cutConnections();
    await injector.stop();
  }

  const app: App = {
    container: injector.registry.container,
    koa,
    async listen(options = {}) {
      if (inFlight.draining) throw new Error('The app has closed.');
      return servers.listen(app.callback(), options);
    },
    close: () => (closing ??= shutDown()),
    get: (token) => injector.get(token),
    async runInScope(inject, work): Promise<Awaited<ReturnType<typeof work>>> {
      if (inFlight.closed) throw new Error('The app has closed.');
      inFlight.enter();
      try {
        return await injector.runInScope(inject, work);
      } finally {
        inFlight.leave();
      }
    },
    callback: () => koa.callback() as ReturnType<App['callback']>,
    middleware: () => async (ctx, next) => dispatcher.handle(ctx, next),
  };
  return app;
}
