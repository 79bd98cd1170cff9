import { declaredScope, declaredTiming } from './decorators.js';
import type { Dependency, DependencyOptions } from './dependency.js';
import { type Use, constructorUses, injectionUses } from './parameters.js';
import type { Injections, ProviderObject, Scope, Timing } from './provider.js';
import type { Class } from './token.js';

/** Every kind of provider, reduced to one form: what it takes, and how it makes its value. */
export interface Recipe extends Timing {
  /** Decides the lifecycle. A `plain` value is handed on untouched, and a `supplied` one comes from the adapter. */
  readonly kind: 'class' | 'factory' | 'dependency' | 'plain' | 'supplied';
  readonly uses: readonly Use[];
  readonly make: (args: unknown[]) => unknown;
  /** `inferred` is per request only if what it takes needs the request. */
  readonly scope?: Scope | 'inferred';
  /** Where the value's methods are declared, if that is known at boot. */
  readonly methods?: object;
  /** Its value is that of its one use. */
  readonly isAlias?: boolean;
  readonly security?: DependencyOptions['security'];
  readonly responses?: DependencyOptions['responses'];
}

export function classRecipe(target: Class<unknown>): Recipe {
  return {
    ...declaredTiming(target),
    kind: 'class',
    uses: constructorUses(target),
    make: (args) => new target(...(args as never[])),
    scope: declaredScope(target),
    methods: target.prototype as object,
  };
}

export function dependencyRecipe({ inject, factory, options }: Dependency): Recipe {
  const { scope = 'request', afterBody, until, security, responses } = options;
  return { ...factoryRecipe(inject, factory), kind: 'dependency', scope, afterBody, until, security, responses };
}

export function aliasRecipe(use: Use): Recipe {
  return { kind: 'plain', uses: [use], make: ([value]) => value, scope: 'transient', isAlias: true };
}

export function callMethod(key: string | symbol): Recipe['make'] {
  return ([instance, ...args]) => (instance as Record<typeof key, (...args: unknown[]) => unknown>)[key]!(...args);
}

function factoryRecipe(inject: Injections, factory: (values: never) => unknown): Recipe {
  const names = Object.keys(inject);
  const make = (args: unknown[]): unknown => {
    const values: Record<string, unknown> = {};
    for (let index = 0; index < names.length; index++) values[names[index]!] = args[index];
    return factory(values as never);
  };
  return { kind: 'factory', uses: injectionUses(inject), make };
}

/** Gives undefined for an object that names no usable source. */
export function providerRecipe(provider: ProviderObject): Recipe | undefined {
  const recipe = sourceRecipe(provider);
  if (!recipe) return undefined;
  const { scope = recipe.scope, afterBody = recipe.afterBody, until = recipe.until } = provider;
  return { ...recipe, scope, afterBody, until };
}

function sourceRecipe(provider: ProviderObject): Recipe | undefined {
  if ('useValue' in provider) {
    const { useValue } = provider;
    return { kind: 'plain', uses: [], make: () => useValue, methods: Object(useValue) as object };
  }
  if ('useExisting' in provider) {
    return aliasRecipe({ token: provider.useExisting });
  }
  if ('useClass' in provider && typeof provider.useClass === 'function') {
    const recipe = classRecipe(provider.useClass);
    const promised = typeof provider.provide === 'function' ? declaredScope(provider.provide as Class) : undefined;
    return { ...recipe, scope: recipe.scope ?? promised };
  }
  if ('useFactory' in provider && typeof provider.useFactory === 'function') {
    return factoryRecipe(provider.inject ?? {}, (values) => provider.useFactory(values));
  }
  if ('fromMiddleware' in provider) return { kind: 'supplied', uses: [], make: () => undefined, scope: 'request' };
  return undefined;
}
