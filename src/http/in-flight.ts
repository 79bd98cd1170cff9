import type { MaybeAsync } from '../container/maybe-async.js';

/** A request or a job, as a closing app sees it. */
export interface Work {
  /** Asks what would go on for ever to end. */
  stop(): void;
  /** Fires its signal. */
  abort(reason: DOMException): void;
  /** Rolls it back under code that ignored the signal. */
  abandon(reason: DOMException): MaybeAsync<unknown>;
}

/** The requests and jobs that still use the app's singletons. One that never has to wait is never entered. */
export class InFlight {
  draining = false;
  /** The singletons are gone, or going. */
  closed = false;
  readonly work = new Set<Work>();
  #idle: (() => void)[] = [];

  enter(work: Work): void {
    this.work.add(work);
  }

  leave(work: Work): void {
    if (this.work.delete(work) && this.work.size === 0 && this.draining)
      for (const wake of this.#idle.splice(0)) wake();
  }

  idle(): Promise<void> {
    return this.work.size === 0 ? Promise.resolve() : new Promise((resolve) => this.#idle.push(resolve));
  }
}
