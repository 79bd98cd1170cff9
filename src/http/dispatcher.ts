import type { IncomingMessage, ServerResponse } from 'node:http';
import type { Context, Next } from 'koa';
import type { MaybeAsync } from '../container/maybe-async.js';
import { finishExchange } from './aftermath.js';
import { sendAnswer } from './answer.js';
import { Exchange } from './exchange.js';
import { HttpException } from './http-exception.js';
import { runOuter } from './middleware-runner.js';
import { runRoute } from './pipeline.js';
import type { RoutePlanner } from './route-planner.js';
import type { Runtime } from './runtime.js';
import { runStage } from './stage.js';
import { WEB_SOCKET } from './websockets/route.js';
import { upgradeOf } from './websockets/upgrade.js';

/** Koa's own last step, which its types leave out. */
interface Responder {
  handleRequest(ctx: Context, middleware: () => Promise<unknown>): Promise<void>;
}

/** Takes each request through the app's middleware to its route. */
export class Dispatcher {
  readonly #throughKoa: (req: IncomingMessage, res: ServerResponse) => unknown;

  constructor(
    private readonly routes: RoutePlanner,
    private readonly runtime: Runtime,
  ) {
    runtime.koa.use((ctx) => this.handle(ctx));
    this.#throughKoa = runtime.koa.callback();
  }

  /** A request listener. It makes Koa's context only if something asks for it. */
  readonly serve = (req: IncomingMessage, res: ServerResponse): void => {
    const { koa, inFlight } = this.runtime;
    if (inFlight.closed || koa.middleware.length > 1) return void this.#throughKoa(req, res);
    const exchange = new Exchange(req, res, this.runtime);
    const pending = this.#run(exchange, undefined);
    if (!pending) return this.#send(exchange);
    pending.then(
      () => this.#send(exchange),
      (error: Error) => exchange.ctx.onerror(error),
    );
  };

  /** Koa middleware. `hostNext` leads on to the rest of the Koa app in which this one is mounted. */
  handle(ctx: Context, hostNext?: Next): MaybeAsync<void> {
    if (!this.runtime.inFlight.closed) return this.#run(new Exchange(ctx.req, ctx.res, this.runtime, ctx), hostNext);
    ctx.status = 503;
    ctx.body = { detail: 'The app has closed' };
  }

  #run(exchange: Exchange, hostNext: Next | undefined): Promise<void> | undefined {
    const { appMiddleware, appFilters } = this.routes;
    const pending =
      appMiddleware.length === 0
        ? runStage(exchange, appFilters, this.#route, hostNext)
        : runOuter(exchange, appMiddleware, () => runStage(exchange, appFilters, this.#route, hostNext));
    if (!(pending instanceof Promise)) return finishExchange(exchange);
    this.runtime.inFlight.enter(exchange);
    return pending.then(
      () => finishExchange(exchange),
      async (error: unknown) => {
        await finishExchange(exchange);
        throw error;
      },
    );
  }

  #send(exchange: Exchange): void {
    const { res, answer } = exchange;
    if (answer) return sendAnswer(res, answer);
    const { ctx } = exchange;
    const { statusCode } = res;
    // Koa begins by resetting the status.
    void (this.runtime.koa as unknown as Responder).handleRequest(ctx, async () => (res.statusCode = statusCode));
  }

  readonly #route = (exchange: Exchange, hostNext: Next | undefined): unknown => {
    const { req, request } = exchange;
    const { table } = this.routes;
    const path = request.path ?? parsedPath(exchange.ctx);
    const match = (upgradeOf(req) && table.find(WEB_SOCKET, path)) ?? table.find(req.method!, path);
    if (!match) return this.#unmatched(exchange, hostNext);
    const plan = match.target;
    exchange.route = plan.route;
    request.enterRoute(match.params, plan.limits);
    if (plan.moduleMiddleware.length === 0) return runRoute(exchange, plan);
    return runOuter(exchange, plan.moduleMiddleware, () => runRoute(exchange, plan));
  };

  async #unmatched(exchange: Exchange, hostNext: Next | undefined): Promise<void> {
    const { ctx } = exchange;
    const methods = this.routes.table.methodsFor(ctx.path);
    if (hostNext) {
      await hostNext().catch((error: unknown) => {
        exchange.hostFailure = { error };
        throw error;
      });
      if (methods.length === 0 || ctx.status !== 404 || ctx.body || ctx.respond === false) return;
    }
    if (methods.length === 0) throw new HttpException(404);
    if (ctx.method === 'GET' && methods.includes(WEB_SOCKET)) {
      throw new HttpException(426, 'This route takes only WebSocket connections', {
        headers: { upgrade: 'websocket' },
      });
    }
    const allowed = new Set(methods.map((method) => (method === WEB_SOCKET ? 'GET' : method)));
    exchange.reply.header('Allow', [...allowed].join(', '), { always: true });
    throw new HttpException(405);
  }
}

function parsedPath(ctx: Context): string {
  try {
    return ctx.path ?? '';
  } catch {
    throw new HttpException(400, 'The request target is not a valid URL');
  }
}
