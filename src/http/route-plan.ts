import type { Plan } from '../container/plan.js';
import type { AbstractClass } from '../container/token.js';
import type { Exchange } from './exchange.js';
import type { BoundInput, Limits } from './inputs/index.js';
import type { Route } from './route.js';

export type BoundMiddleware = (exchange: Exchange, next: () => Promise<void>) => unknown;

export interface BoundCheck {
  readonly plan: Plan;
  /** The plan gives a guard's `canActivate`, a value that must be truthy, or a value that does not matter. */
  readonly verdict: 'canActivate' | 'truthy' | 'none';
}

export interface BoundFilter {
  /** Empty for a filter that takes everything. */
  readonly catches: readonly AbstractClass[];
  /** Gives the filter's `catch`, waiting only for the error. */
  readonly plan: Plan;
}

/** The filters of each level, nearest level first. */
export type FilterLevels = readonly (readonly BoundFilter[])[];

/** Middleware of the app or a module, with the filters that its own errors reach. */
export interface OuterMiddleware {
  readonly run: BoundMiddleware;
  readonly filters: FilterLevels;
}

/** All that a request to one route needs, worked out at boot. */
export interface RoutePlan {
  readonly route: Route;
  readonly limits: Limits;
  readonly status: number | undefined;
  readonly serialize: ((value: unknown) => string) | undefined;
  readonly moduleMiddleware: readonly OuterMiddleware[];
  readonly checks: readonly BoundCheck[];
  readonly middleware: readonly BoundMiddleware[];
  readonly handler: Plan;
  readonly filters: FilterLevels;
  readonly inputs: readonly BoundInput[];
}
