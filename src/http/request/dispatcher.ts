import type { AsyncLocalStorage } from 'node:async_hooks';
import type { IncomingMessage, ServerResponse } from 'node:http';
import type Koa from 'koa';
import { type MaybeAsync, andThen } from '../../container/maybe-async.js';
import { HttpException } from '../errors/http-exception.js';
import { putOnContext } from '../response/buffered-response.js';
import { sendResponse } from '../response/send-response.js';
import type { OuterMiddleware } from '../routing/route-plan.js';
import type { RoutePlanner } from '../routing/route-planner.js';
import { methodsFor, selectRoute } from '../routing/route-selector.js';
import { canonicalPath } from '../routing/route-table.js';
import type { Runtime } from '../runtime.js';
import { WEB_SOCKET } from '../websockets/route.js';
import { wantsWebSocket } from '../websockets/upgrade.js';
import { trackCurrentContext } from './current-context.js';
import { announceSuccess } from './announce-success.js';
import { withErrorBoundary } from './error-boundary.js';
import { finishRequest } from './finish-request.js';
import { runOuter } from './middleware-runner.js';
import { runRoute } from './pipeline.js';
import { RequestState } from './request-state.js';
import { refuseUnmatched } from './unmatched.js';

/** Takes each request through the app's middleware to its route. */
export class Dispatcher {
  readonly #throughKoa: (req: IncomingMessage, res: ServerResponse) => unknown;
  readonly #current: AsyncLocalStorage<RequestState>;
  /** What `app.koa.use` has added, and then the app's own. */
  #middleware: readonly OuterMiddleware[];

  constructor(
    private readonly routes: RoutePlanner,
    private readonly runtime: Runtime,
  ) {
    const { koa } = runtime;
    this.#middleware = routes.appMiddleware;
    this.#current = trackCurrentContext(koa);

    koa.use((ctx) => this.handle(ctx));
    this.#throughKoa = koa.callback();

    // Koa would put further middleware behind the dispatcher, where nothing ever reaches it.
    koa.use = ((middleware: Koa.Middleware) => {
      this.#use(middleware);
      return koa;
    }) as Koa['use'];
  }

  /** A request listener. It makes Koa's context only if something asks for it. */
  readonly serve = (req: IncomingMessage, res: ServerResponse): void => {
    const { koa, inFlight } = this.runtime;
    if (inFlight.closed || koa.middleware.length > 1) {
      this.#throughKoa(req, res);
      return;
    }

    const state = new RequestState(req, res, this.runtime);
    this.#current.run(state, this.#answer, state);
  };

  /** Koa middleware. `hostNext` leads on to the rest of the Koa app that this one is mounted in. */
  handle(ctx: Koa.Context, hostNext?: Koa.Next): MaybeAsync<void> {
    const { inFlight, errors } = this.runtime;
    if (inFlight.closed) {
      return putOnContext(
        ctx,
        errors.render(new HttpException(503, 'The app has closed'), { ctx }),
      );
    }

    const state = new RequestState(ctx.req, ctx.res, this.runtime, ctx);
    return this.#current.run(state, () => this.#runHooked(state, hostNext));
  }

  /** Node does work on every promise for as long as a storage is enabled. */
  close(): void {
    this.#current.disable();
  }

  #use(middleware: Koa.Middleware): void {
    if (typeof middleware !== 'function') {
      throw new TypeError('middleware must be a function!');
    }

    const { appMiddleware, appFilters } = this.routes;
    const earlier = this.#middleware.slice(0, this.#middleware.length - appMiddleware.length);
    const added: OuterMiddleware = {
      run: (state, next) => middleware(state.ctx, next),
      filters: appFilters,
    };

    this.#middleware = [...earlier, added, ...appMiddleware];
  }

  readonly #answer = (state: RequestState): void => {
    if (this.runtime.hooks.aroundRequest) {
      return sendAfter(state, this.#runHooked(state, undefined));
    }

    // With no hook to wait for the request's end, finishing and sending share one promise.
    const handling = this.#handle(state, undefined);
    if (!handling) {
      return sendAfter(state, finishRequest(state));
    }

    handling.then(
      () => sendAfter(state, finishRequest(state)),
      (error: unknown) => sendAfter(state, finishAndRethrow(state, error)),
    );
  };

  #runHooked(state: RequestState, hostNext: Koa.Next | undefined): Promise<void> | undefined {
    const { aroundRequest } = this.runtime.hooks;
    if (!aroundRequest) {
      return this.#run(state, hostNext);
    }

    try {
      return aroundRequest(state.ctx, () => this.#run(state, hostNext));
    } catch (error) {
      return Promise.reject(error as Error);
    }
  }

  #run(state: RequestState, hostNext: Koa.Next | undefined): Promise<void> | undefined {
    const handling = this.#handle(state, hostNext);
    if (!handling) {
      return finishRequest(state);
    }

    return handling.then(
      () => finishRequest(state),
      (error: unknown) => finishAndRethrow(state, error),
    );
  }

  /** Runs the middleware and the route. A request that has to wait counts as open. */
  #handle(state: RequestState, hostNext: Koa.Next | undefined): Promise<unknown> | undefined {
    if (state.req.url!.includes('%')) {
      useCanonicalPath(state);
    }

    const route = (): unknown =>
      withErrorBoundary(state, this.routes.appFilters, this.#route, hostNext);

    const handled = runOuter(state, this.#middleware, route);
    const pending =
      this.runtime.hooks.onRequestSuccess.length > 0
        ? andThen(handled, () => announceSuccess(state, this.routes.appFilters))
        : handled;
    if (!(pending instanceof Promise)) {
      return undefined;
    }

    this.runtime.inFlight.enter(state);
    return pending;
  }

  readonly #route = (state: RequestState, hostNext: Koa.Next | undefined): unknown => {
    const { req, request } = state;
    const { table, appFilters } = this.routes;

    const path = canonicalPath(request.path ?? parsedPath(state.ctx));
    const socketMatch = wantsWebSocket(req)
      ? selectRoute(table, WEB_SOCKET, path, state)
      : undefined;
    const match = socketMatch ?? selectRoute(table, req.method!, path, state);
    if (!match) {
      return refuseUnmatched(state, methodsFor(table, path, state), appFilters, hostNext);
    }

    const plan = match.target;
    state.matchRoute(plan.route);
    request.enterRoute(match.params, plan.limits);

    if (plan.moduleMiddleware.length === 0) {
      return runRoute(state, plan);
    }

    return runOuter(state, plan.moduleMiddleware, () => runRoute(state, plan));
  };
}

async function finishAndRethrow(state: RequestState, error: unknown): Promise<never> {
  await finishRequest(state);
  throw error;
}

function sendAfter(state: RequestState, pending: Promise<void> | undefined): void {
  if (!pending) {
    return sendResponse(state);
  }

  pending.then(
    () => sendResponse(state),
    (error: Error) => state.ctx.onerror(error),
  );
}

function parsedPath(ctx: Koa.Context): string {
  try {
    return ctx.path ?? '';
  } catch {
    throw new HttpException(400, 'The request target is not a valid URL');
  }
}

/** Middleware that guards a path by its text must see the spelling by which routes are matched. */
function useCanonicalPath(state: RequestState): void {
  const sent = state.req.url!;
  const canonical = sent.replace(/^[^?]*/, canonicalPath);

  // Making the context first keeps what was sent in its `originalUrl`.
  if (canonical !== sent) {
    state.ctx.url = canonical;
  }
}
