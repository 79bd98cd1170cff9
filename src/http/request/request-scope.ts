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

/**
 * Gives middleware the scope of its request.
 * @example const user = await scopeOf(ctx).get(currentUser);
 */
export function scopeOf(ctx: Pick<Context, 'req' | 'res'>): RequestScope {
  return new ContextScope(ctx);
}

/**
 * A class, because V8 puts an object literal's getters among its long-lived objects, where they
 * would keep each request alive until a full collection.
 */
class ContextScope implements RequestScope {
  readonly #ctx: object;
  /** A mounted app hands the context back to its host, and this must stay that app's scope. */
  readonly #own: RequestState | undefined;

  constructor(ctx: object) {
    this.#ctx = ctx;
    this.#own = RequestState.of(ctx);
  }

  get container(): Container {
    return this.#state.scope.container;
  }

  get route(): Route | undefined {
    return this.#state.route;
  }

  // These two are arrow functions, so that they can be destructured.
  readonly get = async <T>(token: Token<T>): Promise<T> => {
    const { scope, runtime } = this.#state;
    return (await scope.lookUp(runtime.injector.lookUp({ token }, 'scopeOf(ctx).get'))) as T;
  };

  readonly set = (token: Token, value: unknown): void => {
    if (RequestState.of(this.#ctx)?.runtime.injector.graph.isSupplied(token) === false) {
      throw new Error(
        `To set ${nameOf(token)}, list { provide: ${nameOf(token)}, fromMiddleware: true } in a module.`,
      );
    }

    suppliedValues(this.#ctx).set(token, value);
  };

  get #state(): RequestState {
    const state = this.#own ?? RequestState.of(this.#ctx);
    if (!state) {
      throw new Error(
        "The request has not reached a Mortise app. Use the app's `middleware` option.",
      );
    }

    return state;
  }
}
