import type { Graph } from '../container/graph.js';
import { planFor, readersOf } from '../container/plan.js';
import type { Report } from '../container/problem.js';
import { type SchemaCompiler, serialize } from '../schema/index.js';
import { type BoundInput, type Limits, checkRouteInputs } from './inputs/index.js';
import { type BoundLevel, bindLevel } from './layer-binder.js';
import { type Layer, layerFrom } from './layer.js';
import type { ModuleOptions } from './module.js';
import type { FilterLevels, OuterMiddleware, RoutePlan } from './route-plan.js';
import { type Level, type RouteSite, findRouteSites } from './route-sites.js';
import { RouteTable } from './route-table.js';
import { Route } from './route.js';

/** Works out one plan for each route of an app. */
export class RoutePlanner {
  readonly table = new RouteTable<RoutePlan>();
  readonly appMiddleware: readonly OuterMiddleware[];
  readonly appFilters: FilterLevels;
  /** The longest that any route lets a body take. */
  longestReceiveMs: number;
  readonly #app: BoundLevel;
  readonly #bound = new Map<Level, BoundLevel>();

  constructor(
    private readonly graph: Graph,
    private readonly schemas: SchemaCompiler,
    private readonly limits: Limits,
    appLayer: Layer,
  ) {
    this.#app = bindAppLevel(graph, appLayer);
    this.longestReceiveMs = limits.receiveMs;
    this.appFilters = [this.#app.filters];
    this.appMiddleware = this.#app.middleware.map((run) => ({ run, filters: this.appFilters }));
    for (const site of findRouteSites(graph.modules, graph.report)) this.#add(site);
  }

  #add(site: RouteSite): void {
    const { method, path, controller, handler, options } = site;
    const name = `${controller.name}.${handler}`;
    const report: Report = (problem) => this.graph.report({ ...problem, chain: [name, ...(problem.chain ?? [])] });
    const handlerPlan = planFor(this.graph.call(controller, handler, site.module));
    const modules = site.moduleLevels.map((level) => this.#bind(level));
    const own = site.ownLevels.map((level) => this.#bind(level));
    const levels = [this.#app, ...modules, ...own];
    const checks = levels.reduce<BoundLevel['checks']>(
      (outer, { skipped, checks }) => [...outer.filter((check) => !skipped.includes(check.token)), ...checks],
      [],
    );
    const readers = [...checks.map((check) => check.plan), handlerPlan].flatMap(readersOf);
    const plan: RoutePlan = {
      route: new Route(method, path, controller, handler),
      limits: withLimits(this.limits, options.limits),
      status: options.status,
      serialize:
        options.response === undefined
          ? undefined
          : serialize.bind(null, this.schemas.output(options.response, report)),
      moduleMiddleware: modules.flatMap((level, index) =>
        level.middleware.map((run) => ({ run, filters: filtersOf(levels.slice(0, index + 2)) })),
      ),
      checks,
      middleware: own.flatMap((level) => level.middleware),
      handler: handlerPlan,
      filters: filtersOf(levels),
      inputs: [...new Set(readers as BoundInput[])],
    };
    this.longestReceiveMs = Math.max(this.longestReceiveMs, plan.limits.receiveMs);
    const pathNames = this.table.add(method, path, name, plan, report);
    if (pathNames) checkRouteInputs(plan.inputs, pathNames, report);
  }

  #bind(level: Level): BoundLevel {
    let bound = this.#bound.get(level);
    if (!bound) this.#bound.set(level, (bound = bindLevel(level, this.graph)));
    return bound;
  }
}

/** What modules put around the whole app sees their own providers, so each part is bound by itself. */
function bindAppLevel(graph: Graph, appLayer: Layer): BoundLevel {
  const ofModules = graph.modules.map((module) => ({
    name: module.name,
    module,
    layers: (module.shapes as readonly ModuleOptions[]).flatMap(({ app }) => (app ? [layerFrom(app)] : [])),
  }));
  const own = { name: 'the app', module: graph.modules.at(-1), layers: [appLayer] };
  const parts = [...ofModules, own].map((level) => bindLevel(level, graph));
  return {
    checks: parts.flatMap((part) => part.checks),
    skipped: [],
    filters: parts.toReversed().flatMap((part) => part.filters),
    middleware: parts.flatMap((part) => part.middleware),
  };
}

function filtersOf(levels: readonly BoundLevel[]): FilterLevels {
  return levels.map((level) => level.filters).reverse();
}

/** A limit given as `undefined` keeps its outer value, where a spread would lift it. */
export function withLimits(outer: Limits, inner: Partial<Limits> = {}): Limits {
  return { ...outer, ...Object.fromEntries(Object.entries(inner).filter(([, limit]) => limit !== undefined)) };
}
