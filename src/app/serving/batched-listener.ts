import type { RequestListener } from 'node:http';
import { turnBatch } from '../../http/turn-batch.js';

/** Lets the HTTP/1 requests that arrive in one turn of the event loop start after all are read. */
export function batchedListener(listener: RequestListener): RequestListener {
  return (req, res) => {
    // The app must see these before Node parses on: what follows a handshake is not HTTP, and a
    // body that has ended can no longer be asked for.
    const { upgrade, expect } = req.headers;
    const isUrgent = upgrade !== undefined || expect !== undefined;

    // A pipelined request has no socket yet, and must not overtake the one that has.
    if (isUrgent && res.socket) {
      listener(req, res);
    } else {
      turnBatch.startAfterReading(listener, req, res);
    }
  };
}
