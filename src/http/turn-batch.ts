import { AsyncResource } from 'node:async_hooks';
import { realSetImmediate } from './timers.js';

const LARGEST_BATCH = 32;

/** A call that keeps its caller's async context, on which tracers and loggers rely. */
class WaitingCall<First, Second> extends AsyncResource {
  constructor(
    readonly first: First,
    readonly second: Second,
  ) {
    super('WaitingCall', { requireManualDestroy: true });
  }
}

/**
 * Makes the calls of one turn of the event loop together, at its end and in their order. The same
 * code run many times over costs much less than it does with the kernel's work in between.
 */
export class TurnBatch<First, Second> {
  #waiting: WaitingCall<First, Second>[] = [];
  #scheduledRuns = 0;

  /**
   * `perform` must not throw. The calls that it adds to `following` are made in the same turn, even
   * if they first wait for a microtask.
   */
  constructor(
    private readonly perform: (first: First, second: Second) => void,
    private readonly following?: { schedule(): void },
  ) {}

  add(first: First, second: Second): void {
    if (this.#scheduledRuns === 0) {
      this.schedule();
    }

    if (this.#waiting.push(new WaitingCall(first, second)) === LARGEST_BATCH) {
      this.run();
    }
  }

  /** Asks for a run after all that is scheduled so far. */
  schedule(): void {
    this.#scheduledRuns += 1;
    realSetImmediate(this.#runScheduled);
    this.following?.schedule();
  }

  run(): void {
    const calls = this.#waiting;
    this.#waiting = [];

    for (const call of calls) {
      call.runInAsyncScope(this.perform, undefined, call.first, call.second);
      call.emitDestroy();
    }
  }

  readonly #runScheduled = (): void => {
    this.#scheduledRuns -= 1;
    this.run();
  };
}
