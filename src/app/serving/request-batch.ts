import type { IncomingMessage, RequestListener, ServerResponse } from 'node:http';
import { waitingResponses } from '../../http/response/buffered-response.js';
import { TurnBatch } from '../../http/turn-batch.js';

/** Lets the HTTP/1 requests that arrive in one turn of the event loop start together. */
export class RequestBatch {
  readonly #waiting: TurnBatch<IncomingMessage, ServerResponse>;

  constructor(listener: RequestListener) {
    // A quick answer must leave in this turn: the next may find that its client has stopped
    // sending, whereupon Node ends the connection.
    this.#waiting = new TurnBatch(listener, waitingResponses);
  }

  readonly serve: RequestListener = (req, res) => {
    this.#waiting.add(req, res);

    // The app must see these before Node parses on: what follows a handshake is not HTTP, and a
    // body that has ended can no longer be asked for.
    const { upgrade, expect } = req.headers;
    if (upgrade !== undefined || expect !== undefined) {
      this.startWaiting();
    }
  };

  startWaiting(): void {
    this.#waiting.run();
  }
}
