import type { Context, Next } from 'koa';
import type { Injector } from '../container/injector.js';
import { type MaybeAsync, andThen, settle } from '../container/maybe-async.js';
import { type ErrorReporter, Exchange } from './exchange.js';
import { HttpException } from './http-exception.js';
import type { InFlight } from './in-flight.js';
import type { Limits } from './inputs/index.js';
import { runOuter, runRoute, runStage } from './pipeline.js';
import type { RoutePlanner } from './route-planner.js';

/** Takes each request from Koa, through the app's middleware, to its route. */
export class Dispatcher {
  constructor(
    private readonly routes: RoutePlanner,
    private readonly injector: Injector,
    private readonly limits: Limits,
    private readonly inFlight: InFlight,
    private readonly report: ErrorReporter,
  ) {}

  /** `hostNext` leads on to the rest of the Koa app in which this one is mounted. */
  handle(ctx: Context, hostNext?: Next): MaybeAsync<void> {
    if (this.inFlight.closed) {
      ctx.status = 503;
      ctx.body = { detail: 'The app has closed' };
      return;
    }
    const exchange = new Exchange(ctx, this.injector, this.report);
    exchange.request.limits = this.limits;
    this.inFlight.enter();
    const { appMiddleware, appFilters } = this.routes;
    const route = (): MaybeAsync<void> => runStage(exchange, appFilters, () => this.#route(exchange, hostNext));
    return settle(
      () => runOuter(exchange, appMiddleware, route),
      () => this.#finish(exchange),
      (error) =>
        andThen(this.#finish(exchange), () => {
          throw error;
        }),
    );
  }

  #route(exchange: Exchange, hostNext: Next | undefined): unknown {
    const { ctx, request } = exchange;
    const match = this.routes.table.find(ctx.method, ctx.path);
    if (!match) return this.#unmatched(exchange, hostNext);
    const plan = match.target;
    exchange.route = plan.route;
    request.limits = plan.limits;
    request.params = ctx.params = match.params;
    return runOuter(exchange, plan.moduleMiddleware, () => runRoute(exchange, plan));
  }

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
    exchange.reply.header('Allow', methods.join(', '), { always: true });
    throw new HttpException(405);
  }

  #finish(exchange: Exchange): MaybeAsync<void> {
    const { ctx } = exchange;
    exchange.finish();
    if (this.inFlight.draining && !ctx.headerSent) ctx.set('Connection', 'close');
    return settle(
      () => exchange.request.dispose(),
      () => this.inFlight.leave(),
      (error) => {
        this.report(error, ctx);
        this.inFlight.leave();
      },
    );
  }
}
