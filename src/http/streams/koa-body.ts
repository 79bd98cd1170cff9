import { AsyncResource } from 'node:async_hooks';
import { Readable } from 'node:stream';
import type { Failure } from '../../container/lifecycle.js';
import type { Exchange } from '../exchange.js';
import { onResponseClose } from '../response-close.js';
import type { Sequel } from '../sequel.js';

/** A stream that the handler put on Koa's context. Koa sends it, and this only keeps the scope open meanwhile. */
export class KoaBody implements Sequel {
  readonly context = new AsyncResource('KoaBody');
  outcome: Sequel['outcome'];

  constructor(private readonly exchange: Exchange) {
    const { body } = exchange.ctx;
    // Koa has no error listener on it until the response starts.
    if (body instanceof Readable) body.on('error', (error) => (this.outcome ??= { failure: { error } }));
  }

  async prepare(): Promise<void> {}

  async run(): Promise<Failure | undefined> {
    const { res, signal } = this.exchange;
    const isComplete = await new Promise((resolve) => onResponseClose(res, resolve));
    // If the stream failed, Koa has reported why.
    return isComplete ? undefined : { error: signal.reason };
  }

  async release(): Promise<void> {}

  end(): void {}

  stop(): void {}
}
