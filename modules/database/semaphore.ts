import { busy } from './errors.js';

/** Lets a number of holders in at once. The others wait in order, and not for ever. */
export class Semaphore {
  readonly #waiting = new Set<() => void>();

  constructor(
    private free: number,
    /** Explains a wait that ran out. */
    private readonly shortage: string,
  ) {}

  async acquire(timeoutMs: number): Promise<void> {
    if (this.free > 0) return void this.free--;
    await new Promise<void>((resolve, reject) => {
      const admit = (): void => {
        clearTimeout(timer);
        resolve();
      };
      const timer = setTimeout(() => {
        this.#waiting.delete(admit);
        reject(busy(new Error(`Waited ${timeoutMs} ms. ${this.shortage}`)));
      }, timeoutMs);
      this.#waiting.add(admit);
    });
  }

  release(): void {
    const [next] = this.#waiting;
    if (!next) return void this.free++;
    this.#waiting.delete(next);
    next();
  }
}
