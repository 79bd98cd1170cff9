import { AsyncResource } from 'node:async_hooks';
import type { IncomingMessage, RequestListener, ServerResponse } from 'node:http';
import { realSetImmediate } from './timers.js';

const MOST_HELD_SENDS = 32;

/** A send that keeps its request's async context, on which tracers and loggers rely. */
class HeldSend extends AsyncResource {
  constructor(readonly send: () => void) {
    super('HeldSend', { requireManualDestroy: true });
  }
}

/**
 * Orders a turn of the event loop so that all its requests are read, then handled, and then
 * answered. The same code run many times over costs much less than it does with the kernel's work
 * in between.
 */
class TurnBatch {
  #waitingRequests = 0;
  #isHolding = false;
  readonly #held: HeldSend[] = [];

  /** Whether a response should go to `hold`, because more requests are about to start. */
  get isHolding(): boolean {
    return this.#isHolding;
  }

  /**
   * Each request has an immediate of its own, so that its microtasks run before the next one
   * starts, as they do on any Node server. Handlers that share an object rely on that.
   */
  startAfterReading(listener: RequestListener, req: IncomingMessage, res: ServerResponse): void {
    this.#waitingRequests += 1;
    realSetImmediate(this.#start, listener, req, res);
  }

  /** `send` must not throw. */
  hold(send: () => void): void {
    if (this.#held.push(new HeldSend(send)) === MOST_HELD_SENDS) {
      this.#sendHeld();
    }
  }

  /** Resolves once every request that has been read so far has started. */
  started(): Promise<void> {
    return new Promise((resolve) => realSetImmediate(resolve));
  }

  readonly #start = (
    listener: RequestListener,
    req: IncomingMessage,
    res: ServerResponse,
  ): void => {
    this.#waitingRequests -= 1;
    this.#isHolding = this.#waitingRequests > 0;

    // Nothing may wait for the next turn, which could find that its client has stopped sending.
    // Node would then end the connection.
    if (!this.#isHolding) {
      this.#sendHeld();
    }

    listener(req, res);
  };

  #sendHeld(): void {
    for (const held of this.#held.splice(0)) {
      held.runInAsyncScope(held.send);
      held.emitDestroy();
    }
  }
}

/** Every app of a process shares it, as they share the event loop. */
export const turnBatch = new TurnBatch();
