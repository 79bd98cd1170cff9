import 'reflect-metadata';
import type { Context, Next, Middleware as KoaMiddleware } from 'koa';
import type { AbstractClass, Class, Token } from '../container/token.js';

/** A Koa middleware function, or an injectable class with `use(ctx, next)`. */
export type Middleware = KoaMiddleware | Class<{ use(ctx: Context, next: Next, ...injected: never[]): unknown }>;

/** What the app or a module puts around its routes. */
export interface LayerOptions {
  /** Classes with `canActivate`, or dependencies whose value must be truthy. */
  readonly guards?: readonly Token[];
  /** Run after these guards, for their effect alone. */
  readonly dependencies?: readonly Token[];
  /** Classes with `@Catch`. */
  readonly filters?: readonly Class[];
  readonly middleware?: readonly Middleware[];
}

export interface Check {
  readonly token: Token;
  readonly isGuard: boolean;
}

/** What one level (the app, a module, a controller or a route) declares. */
export interface Layer {
  readonly checks: readonly Check[];
  readonly skipped: readonly Token[];
  readonly filters: readonly Class[];
  readonly middleware: readonly Middleware[];
}

type LayerDecorator = (target: object, key?: string | symbol) => void;

const LAYER = Symbol('layer');
const CATCHES = Symbol('catches');
const EMPTY: Layer = { checks: [], skipped: [], filters: [], middleware: [] };

export function layerFrom({ guards = [], dependencies = [], filters = [], middleware = [] }: LayerOptions): Layer {
  const checks = [
    ...guards.map((token) => ({ token, isGuard: true })),
    ...dependencies.map((token) => ({ token, isGuard: false })),
  ];
  return { checks, skipped: [], filters, middleware };
}

export function ownLayer(target: object, key?: string | symbol): Layer {
  return (Reflect.getOwnMetadata(LAYER, target, key as string | symbol) as Layer | undefined) ?? EMPTY;
}

// Decorators apply from the bottom up, so each goes in front of those already there.
function prepend(added: Layer): LayerDecorator {
  return (target, key) => {
    const below = ownLayer(target, key);
    const layer: Layer = {
      checks: [...added.checks, ...below.checks],
      skipped: [...added.skipped, ...below.skipped],
      filters: [...added.filters, ...below.filters],
      middleware: [...added.middleware, ...below.middleware],
    };
    Reflect.defineMetadata(LAYER, layer, target, key as string | symbol);
  };
}

/** Guards a controller or a route. A class's `canActivate` must give `true`, and a dependency a truthy value. */
export function UseGuards(...guards: Token[]): LayerDecorator {
  return prepend(layerFrom({ guards }));
}

/** Runs dependencies in the guards' sequence, for their effect alone. */
export function UseDependencies(...dependencies: Token[]): LayerDecorator {
  return prepend(layerFrom({ dependencies }));
}

/** Exempts a controller or a route from guards of an outer level. */
export function SkipGuards(...guards: Token[]): LayerDecorator {
  return prepend({ ...EMPTY, skipped: guards });
}

/** Gives a controller or a route exception filters. */
export function UseFilters(...filters: Class[]): LayerDecorator {
  return prepend(layerFrom({ filters }));
}

/** Wraps a controller's or a route's handlers in middleware, which runs after the guards. */
export function Use(...middleware: Middleware[]): LayerDecorator {
  return prepend(layerFrom({ middleware }));
}

/**
 * Marks a class as the filter for some errors, or for all if it names none.
 * @example @Catch(OutOfStock) class StockFilter { catch(error: OutOfStock) { return json({}, { status: 409 }); } }
 */
export function Catch(...errors: AbstractClass[]): (target: AbstractClass) => void {
  return (target) => Reflect.defineMetadata(CATCHES, errors, target);
}

export function caughtBy(filter: object): readonly AbstractClass[] | undefined {
  return Reflect.getMetadata(CATCHES, filter) as AbstractClass[] | undefined;
}
