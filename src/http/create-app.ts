import Koa from 'koa';
import { Graph } from '../container/graph.js';
import { Injector } from '../container/injector.js';
import { settle } from '../container/maybe-async.js';
import { constructorUses } from '../container/parameters.js';
import type { ProviderObject } from '../container/provider.js';
import type { Class } from '../container/token.js';
import { SchemaCompiler } from '../schema/index.js';
import { type App, assembleApp } from './app.js';
import { Dispatcher } from './dispatcher.js';
import { BUILT_IN_TOKENS, type ErrorReporter } from './exchange.js';
import { InFlight } from './in-flight.js';
import { DEFAULT_LIMITS, type Limits, bindInput } from './inputs/index.js';
import { type LayerOptions, caughtBy, layerFrom } from './layer.js';
import type { ConfiguredModule } from './module.js';
import { RoutePlanner, withLimits } from './route-planner.js';
import { Servers } from './servers.js';

export interface AppOptions extends LayerOptions {
  readonly limits?: Partial<Limits>;
  /** Gets unexpected errors. By default they go to `console.error`. */
  readonly onError?: ErrorReporter;
  /** How many proxies in front of the app are trusted for `X-Forwarded-*`. `true` is one. */
  readonly proxy?: boolean | number;
  /** How long `close()` waits for requests. 10 seconds by default. */
  readonly shutdownMs?: number;
}

/**
 * Checks a module's whole graph, plans its routes and builds its singletons. Rejects with a `BootError` that
 * lists every problem.
 * @example const url = await (await createApp(ShopModule)).listen({ port: 3000 });
 */
export function createApp(root: Class | ConfiguredModule, options: AppOptions = {}): Promise<App> {
  return bootApp(root, options, []);
}

export async function bootApp(
  root: Class | ConfiguredModule,
  options: AppOptions,
  overrides: readonly ProviderObject[],
): Promise<App> {
  const report = safeReporter(options.onError);
  const graph = new Graph(root, {
    overrides,
    builtIn: BUILT_IN_TOKENS.map((provide) => ({ provide, fromMiddleware: true })),
    adapter: {
      bindInput: (input, declaredType, problem) => bindInput(input, declaredType, schemas, problem),
      ownsClass: (target) => 'canActivate' in Object(target.prototype) || caughtBy(target) !== undefined,
    },
  });
  const injector = new Injector(graph, report);
  const schemas: SchemaCompiler = new SchemaCompiler((validator) => injectValidator(validator, injector));
  const limits = withLimits(DEFAULT_LIMITS, options.limits);
  const routes = new RoutePlanner(graph, schemas, limits, layerFrom(options));
  await injector.start();

  const inFlight = new InFlight();
  const dispatcher = new Dispatcher(routes, injector, limits, inFlight, report);
  // Without a count of hops, Koa believes whatever the client put first in X-Forwarded-For.
  const hops = Number(options.proxy ?? 0);
  const koa = new Koa({ proxy: hops > 0, maxIpsCount: hops });
  koa.on('error', (error: unknown, ctx?: Koa.Context) => {
    // Koa also emits the socket errors of clients that leave, which are no fault of the app.
    if (!ctx || ctx.req.socket.errored !== error) report(error, ctx);
  });
  koa.use((ctx) => dispatcher.handle(ctx));
  const servers = new Servers(routes.longestReceiveMs);
  return assembleApp({ koa, injector, dispatcher, inFlight, servers, shutdownMs: options.shutdownMs ?? 10_000 });
}

/** A class-validator constraint that takes services becomes a singleton of this app. */
function injectValidator(validator: Class, injector: Injector): (() => object) | undefined {
  if (constructorUses(validator).length === 0) return undefined;
  const use = { token: validator, implicit: true };
  const binding = injector.graph.value(`the validator ${validator.name}`, use, undefined, 'singleton');
  return () => injector.singleton(binding) as object;
}

/** A failure in `onError` must not take the response, or the process, with it. */
function safeReporter(onError: ErrorReporter = (error) => console.error(error)): ErrorReporter {
  return (error, ctx) =>
    void settle(
      () => onError(error, ctx),
      () => undefined,
      (failure) => console.error(failure, error),
    );
}
