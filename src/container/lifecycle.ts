import { types } from 'node:util';
import type { Binding } from './binding.js';
import { type MaybeAsync, adopt, andThen, settle } from './maybe-async.js';

/** Boxed, because anything can be thrown, `undefined` included. */
export interface Failure {
  readonly error: unknown;
}

type Finalizer = (failure: Failure | undefined) => unknown;
type AnyGenerator = Generator | AsyncGenerator;

interface Hooks {
  onInit?(): unknown;
  dispose?(): unknown;
  [Symbol.asyncDispose]?(): unknown;
  [Symbol.dispose]?(): unknown;
}

/** Sets values up, and tears them down once each, newest first. */
export class Lifecycle {
  readonly #finalizers: Finalizer[] = [];

  constructor(
    /** Disposable objects that already have an owner, so that a factory may hand one on. */
    private readonly owned: WeakSet<object>,
    /** Gets the failures that would otherwise be lost. */
    private readonly onError: (error: unknown) => void,
  ) {}

  /** Marks the present, for `unwind`. */
  get depth(): number {
    return this.#finalizers.length;
  }

  start({ name, recipe }: Binding, args: unknown[]): unknown {
    const made = recipe.make(args);
    if (recipe.kind === 'plain') return made;
    if (recipe.kind === 'class') return andThen(adopt((made as Hooks).onInit?.()), () => this.#own(made));
    if (types.isGeneratorObject(made)) return this.#enter(name, made);
    if (recipe.kind === 'dependency') return adopt(made);
    return andThen(adopt(made), (value) => (args.includes(value) ? value : this.#own(value)));
  }

  /** Tears down what was set up since `depth`. Each generator learns of the failure so far, and may replace it. */
  unwind(depth: number, failure: Failure | undefined): MaybeAsync<Failure | undefined> {
    while (this.#finalizers.length > depth) {
      const finalize = this.#finalizers.pop()!;
      const before = failure;
      const after = settle(
        () => finalize(before),
        (): Failure | undefined => before,
        (error) => (before && before.error === error ? before : { error }),
      );
      if (after instanceof Promise) return after.then((outcome) => this.unwind(depth, outcome));
      failure = after;
    }
    return failure;
  }

  /** Tears everything down as after a success, so that one failure cannot skip another's clean-up. */
  async close(): Promise<unknown[]> {
    const errors: unknown[] = [];
    while (this.depth > 0) {
      const failure = await this.unwind(this.depth - 1, undefined);
      if (failure) errors.push(failure.error);
    }
    return errors;
  }

  #own(value: unknown): unknown {
    const hooks = value as Hooks | undefined;
    const dispose = hooks?.[Symbol.asyncDispose] ?? hooks?.dispose ?? hooks?.[Symbol.dispose];
    if (!hooks || typeof dispose !== 'function' || this.owned.has(hooks)) return value;
    this.owned.add(hooks);
    this.#finalizers.push((failure) => {
      this.owned.delete(hooks);
      const run = (): unknown => adopt(dispose.call(hooks));
      // dispose() never saw the first error, so it cannot mean to replace it.
      return failure ? settle(run, () => undefined, this.onError) : run();
    });
    return value;
  }

  #enter(name: string, generator: AnyGenerator): unknown {
    return andThen(generator.next(), ({ done, value }: IteratorResult<unknown>) => {
      if (done) throw new Error(`The factory of ${name} returned without a yield.`);
      const claims = typeof value === 'object' && value !== null && !this.owned.has(value);
      if (claims) this.owned.add(value);
      this.#finalizers.push((failure) => {
        if (claims) this.owned.delete(value);
        return leave(name, generator, failure);
      });
      return value;
    });
  }
}

function leave(name: string, generator: AnyGenerator, failure: Failure | undefined): unknown {
  return andThen(failure ? generator.throw(failure.error) : generator.next(), ({ done }: IteratorResult<unknown>) => {
    if (done) return undefined;
    return andThen(generator.return(undefined), () => {
      throw new Error(`The factory of ${name} must yield only once.`, { cause: failure?.error });
    });
  });
}
