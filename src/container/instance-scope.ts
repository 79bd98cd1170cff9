import { type Binding, type InputReader, SKIPPED } from './binding.js';
import type { Lifecycle } from './lifecycle.js';
import type { BuildStep, Plan, Step } from './plan.js';
import type { Token } from './token.js';

/** What only the adapter can give a scope. */
export interface ScopeSource {
  /** Gives the value, `SKIPPED`, or a promise of either. */
  read(reader: InputReader): unknown;
  /** Gives `SKIPPED` for a token that has no value. */
  supply(token: Token): unknown;
}

export const NO_REQUEST: ScopeSource = {
  read({ label }) {
    throw new Error(`${label} cannot be read outside a request.`);
  },
  supply: () => SKIPPED,
};

/** Keeps a failed set-up from running a second time. */
class Thrown {
  constructor(readonly error: unknown) {}
}

/** The values of one request or job. It runs plans, and waits only where a step gives a promise. */
export class InstanceScope {
  readonly #shared = new Map<Binding, unknown>();

  constructor(
    readonly lifecycle: Lifecycle,
    private readonly source: ScopeSource,
    private readonly singleton: (binding: Binding) => unknown,
  ) {}

  /** Gives the plan's value, or `SKIPPED`. With `haltOnSkip`, nothing more runs once a provider is skipped. */
  run(plan: Plan, haltOnSkip: boolean = false): unknown {
    return this.#resume(plan, 0, new Array<unknown>(plan.length), haltOnSkip);
  }

  /** A request-scoped value that is already there, or `SKIPPED`. */
  peek(binding: Binding): unknown {
    if (binding.recipe.kind === 'supplied') return this.source.supply(binding.token!);
    const value = this.#shared.get(binding);
    return !this.#shared.has(binding) || value instanceof Promise || value instanceof Thrown ? SKIPPED : value;
  }

  #resume(plan: Plan, from: number, values: unknown[], haltOnSkip: boolean): unknown {
    for (let index = from; index < plan.length; index++) {
      const step = plan[index]!;
      if (step.owner && this.#shared.has(step.owner)) continue;
      const value = this.#perform(step, values);
      if (value instanceof Promise) {
        return value.then((awaited) => {
          values[step.slot] = awaited;
          return this.#resume(plan, index + 1, values, haltOnSkip);
        });
      }
      if (haltOnSkip && value === SKIPPED && step.action !== 'input') return SKIPPED;
      values[step.slot] = value;
    }
    return values[plan.length - 1];
  }

  #perform(step: Step, values: readonly unknown[]): unknown {
    switch (step.action) {
      case 'input':
        return this.source.read(step.reader);
      case 'singleton':
        return this.singleton(step.binding);
      case 'fresh':
        return this.#build(step, values);
      case 'shared':
        return this.#share(step, values);
      case 'supplied': {
        const value = this.source.supply(step.binding.token!);
        if (value !== SKIPPED) return value;
        if (step.optional) return undefined;
        throw new Error(`${step.binding.name} has no value here. Middleware gives it one with scopeOf(ctx).set().`);
      }
    }
  }

  #build({ binding, args }: BuildStep, values: readonly unknown[]): unknown {
    const given = args.map((slot) => values[slot]);
    return given.includes(SKIPPED) ? SKIPPED : this.lifecycle.start(binding, given);
  }

  #share(step: BuildStep, values: readonly unknown[]): unknown {
    const { binding } = step;
    if (this.#shared.has(binding)) {
      const known = this.#shared.get(binding);
      if (known instanceof Thrown) throw known.error;
      return known;
    }
    try {
      let value = this.#build(step, values);
      if (value instanceof Promise) {
        value = value.then((awaited: unknown) => {
          this.#shared.set(binding, awaited);
          return awaited;
        });
      }
      if (value !== SKIPPED) this.#shared.set(binding, value);
      return value;
    } catch (error) {
      this.#shared.set(binding, new Thrown(error));
      throw error;
    }
  }
}
