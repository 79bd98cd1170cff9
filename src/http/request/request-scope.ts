import type { Context } from 'koa';
import type { Container } from '../../container/container.js';
import { type Token, nameOf } from '../../container/token.js';
import { suppliedValues } from './supplied-values.js';
import { RequestState } from './request-state.js';
import type { Route } from '../routing/route.js';

/** One request's providers, for Koa middleware. */
export interface RequestScope {
  /** Builds the value if the request has not yet, and shares it with guards and the handler. */
  get<T>(token: Token<T>): Promise<T>;
  /** Fills a provider that is declared with `fromMiddleware: true`. */
  set<T>(token: Token<T>, value: NoInfer<T>): void;
  /**
   * The request's tsyringe child container, which resolves singletons and what the request has
   * built.
   */
  readonly container: Container;
  /** The route that matched. App middleware finds it there after `await next()`. */
  readonly route: Route | undefined;
}

const CURRENT = Symbol('current state');

interface ScopeMembers extends Pick<RequestScope, 'get' | 'set'> {
  [CURRENT](): RequestState;
}

// All scopes share these getters. V8 would keep a literal's own until a full collection, and with
// them each request.
const CONTAINER = getterOf((state) => state.scope.container);
const ROUTE = getterOf((state) => state.route);

function getterOf(read: (state: RequestState) => unknown): PropertyDescriptor {
  return {
    enumerable: true,
    configurable: true,
    get(this: ScopeMembers): unknown {
      return read(this[CURRENT]());
    },
  };
}

/**
 * Gives middleware the scope of its request.
 * @example const user = await scopeOf(ctx).get(currentUser);
 */
export function scopeOf(ctx: Pick<Context, 'req' | 'res'>): RequestScope {
  // A mounted app hands the context back to its host, and this must stay the mounted app's scope.
  const own = RequestState.of(ctx);

  function current(): RequestState {
    const state = own ?? RequestState.of(ctx);
    if (!state) {
      throw new Error(
        "The request has not reached a Mortise app. Use the app's `middleware` option.",
      );
    }

    return state;
  }

  const members: ScopeMembers = {
    [CURRENT]: current,
    async get<T>(token: Token<T>): Promise<T> {
      const { scope, runtime } = current();
      return (await scope.lookUp(runtime.injector.lookUp({ token }, 'scopeOf(ctx).get'))) as T;
    },
    set(token, value): void {
      if (RequestState.of(ctx)?.runtime.injector.graph.isSupplied(token) === false) {
        throw new Error(
          `To set ${nameOf(token)}, list { provide: ${nameOf(token)}, fromMiddleware: true } in a module.`,
        );
      }

      suppliedValues(ctx).set(token, value);
    },
  };

  Object.defineProperty(members, 'container', CONTAINER);
  Object.defineProperty(members, 'route', ROUTE);
  return members as ScopeMembers & RequestScope;
}
