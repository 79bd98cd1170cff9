import type { Binding, BindingNeed, InputReader, Need } from './binding.js';

interface Placed {
  /** Where its value goes in the run's array. */
  readonly slot: number;
  readonly readsBody: boolean;
  /** The shared value that it exists to build. Once that is built, the step has nothing to do. */
  readonly owner: Binding | undefined;
}

export interface BuildStep extends Placed {
  readonly action: 'shared' | 'fresh';
  readonly binding: Binding;
  readonly args: readonly number[];
}

export type Step =
  | BuildStep
  | (Placed & { readonly action: 'input'; readonly reader: InputReader })
  | (Placed & { readonly action: 'singleton' | 'supplied'; readonly binding: Binding; readonly optional?: boolean });

/** The steps that give one binding's value. The last step's value is the result. */
export type Plan = readonly Step[];

/**
 * Flattens a binding's graph, depth-first and left to right, with the steps that need the body last.
 * `ownSingleton` makes the plan that builds a singleton, where other plans only fetch it.
 */
export function planFor(root: Binding, ownSingleton: boolean = false): Plan {
  const steps: Step[] = [];
  const shared = new Map<Binding, Step>();

  function add(need: Need, owner: Binding | undefined, isRoot: boolean = false): Step {
    const step = 'reader' in need ? inputStep(need.reader, owner) : bindingStep(need, owner, isRoot && ownSingleton);
    if (step.slot === steps.length) steps.push(step);
    return step;
  }

  function inputStep(reader: InputReader, owner: Binding | undefined): Step {
    return { action: 'input', reader, slot: steps.length, readsBody: reader.readsBody, owner };
  }

  function bindingStep({ binding, fresh, optional }: BindingNeed, owner: Binding | undefined, builds: boolean): Step {
    const fetched = { binding, optional, slot: steps.length, readsBody: false, owner };
    if (binding.recipe.kind === 'supplied') return { action: 'supplied', ...fetched };
    if (binding.scope === 'singleton' && !fresh && !builds) return { action: 'singleton', ...fetched };
    const isShared = binding.scope === 'request' && !fresh;
    const known = isShared && shared.get(binding);
    if (known) return known;
    const needs = fresh && binding.recipe.isAlias ? binding.needs.map((inner) => ({ ...inner, fresh })) : binding.needs;
    const args = needs.map((inner) => add(inner, isShared ? binding : owner));
    const step: Step = {
      action: isShared ? 'shared' : 'fresh',
      binding,
      args: args.map((arg) => arg.slot),
      slot: steps.length,
      readsBody: args.some((arg) => arg.readsBody),
      owner: isShared ? undefined : owner,
    };
    if (isShared) shared.set(binding, step);
    return step;
  }

  add({ binding: root }, undefined, true);
  return [...steps.filter((step) => !step.readsBody), ...steps.filter((step) => step.readsBody)];
}

export function readersOf(plan: Plan): InputReader[] {
  return plan.flatMap((step) => (step.action === 'input' ? [step.reader] : []));
}
