/** Counts the requests and jobs that still use the app's singletons. */
export class InFlight {
  draining = false;
  /** The singletons are gone, or going. */
  closed = false;
  #count = 0;
  #onIdle: (() => void) | undefined;

  enter(): void {
    this.#count++;
  }

  leave(): void {
    if (--this.#count === 0) this.#onIdle?.();
  }

  idle(): Promise<void> {
    return this.#count === 0 ? Promise.resolve() : new Promise((resolve) => (this.#onIdle = resolve));
  }
}
