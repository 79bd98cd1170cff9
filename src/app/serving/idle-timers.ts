import { AsyncResource } from 'node:async_hooks';
import type { Socket } from 'node:net';
import { isAnswering } from '../../http/response/is-answering.js';
import { realSetTimeout } from '../../http/timers.js';

/** How much later than Node's own a connection's idle timer may start. */
const DELAY_MS = 100;

/**
 * Starts the idle timers of a server's connections together, a little late. Node would start one
 * at the end of every response, only to cancel it at the next request. That timer would also hold
 * the request's async context, and with it the whole request, for as long as the connection idles.
 */
export class IdleTimers {
  /** Each starts one connection's timer, if that connection is still idle. */
  readonly #waiting: (() => void)[] = [];

  /** Bound here, so that the timers belong to no request. */
  readonly #startSoon = AsyncResource.bind(() => {
    realSetTimeout?.(() => this.#waiting.splice(0).forEach((start) => start()), DELAY_MS).unref();
  });

  /** A timeout that is set during a request still starts at once. */
  manage(socket: Socket): void {
    // Under fake timers, Node's own way is the only one that works.
    if (!realSetTimeout) {
      return;
    }

    const setAtOnce = socket.setTimeout.bind(socket);
    let idleMs = 0;
    let isWaiting = false;

    const start = (): void => {
      isWaiting = false;
      if (idleMs > 0) {
        setAtOnce(idleMs);
      }
    };

    socket.setTimeout = (ms, listener) => {
      const isIdleTimeout = !listener && Number.isInteger(ms) && ms > 0 && !isAnswering(socket);
      idleMs = isIdleTimeout ? ms : 0;
      if (!isIdleTimeout) {
        return setAtOnce(ms, listener);
      }

      if (!isWaiting) {
        isWaiting = true;
        this.#wait(start);
      }

      // This cancels a timeout that the last request has set.
      return setAtOnce(0);
    };
  }

  #wait(start: () => void): void {
    if (this.#waiting.push(start) === 1) {
      this.#startSoon();
    }
  }
}
