import type { RequestListener } from 'node:http';
import { waitingResponses } from '../../http/response/buffered-response.js';
import { TurnBatch } from '../../http/turn-batch.js';

/** Lets the HTTP/1 requests that arrive in one turn of the event loop start together. */
export function batchRequests(listener: RequestListener): RequestListener {
  // A quick answer must leave in this turn: the next may find that its client has stopped sending,
  // whereupon Node ends the connection.
  const waiting = new TurnBatch(listener, waitingResponses);

  return (req, res) => {
    if (req.httpVersionMajor > 1) {
      return listener(req, res);
    }

    waiting.add(req, res);

    // Node would parse what follows a handshake as another request.
    if (req.headers.upgrade !== undefined) {
      waiting.run();
    }
  };
}
