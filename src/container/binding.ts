import type { BootProblem } from './problem.js';
import type { Scope } from './provider.js';
import type { Recipe } from './recipe.js';
import type { Token } from './token.js';

/** Stands for an invalid input, and for everything that was not built because of it. */
export const SKIPPED: unique symbol = Symbol('skipped');

/** An input as the adapter bound it at boot. */
export interface InputReader {
  readonly label: string;
  readonly readsBody: boolean;
}

export interface BindingNeed {
  readonly binding: Binding;
  readonly fresh?: boolean;
  readonly optional?: boolean;
}

export type Need = BindingNeed | { readonly reader: InputReader };

/** A recipe whose uses have been looked up and checked: one node of an app's graph. */
export interface Binding {
  readonly name: string;
  readonly token: Token | undefined;
  readonly recipe: Recipe;
  readonly needs: Need[];
  scope: Scope;
  /** The names that lead from it to something that only a request has. Undefined if nothing does. */
  requestPath: readonly string[] | undefined;
  /** Held here because they count only if the app still uses it once overrides apply. */
  readonly problems: BootProblem[];
}

/** Adds `binding`, and all that it needs, to `found`, each after its own needs. */
export function reach(binding: Binding, found: Set<Binding> = new Set()): Set<Binding> {
  if (found.has(binding)) return found;
  for (const need of binding.needs) if ('binding' in need) reach(need.binding, found);
  return found.add(binding);
}

export function reachAll(roots: readonly Binding[]): Binding[] {
  return [...roots.reduce((found, root) => reach(root, found), new Set<Binding>())];
}
