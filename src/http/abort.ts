import { HttpException } from './http-exception.js';

const STATUS = new WeakMap<object, number>();

/** The reason of a signal, with the status that answers a request which it ended. */
function reason(name: 'AbortError' | 'TimeoutError', message: string, status: number): DOMException {
  const error = new DOMException(message, name);
  STATUS.set(error, status);
  return error;
}

/** Nobody receives the 499, but access logs know it. */
export const clientLeft = (): DOMException => reason('AbortError', 'The client has left', 499);
export const appClosing = (): DOMException => reason('AbortError', 'The app is closing', 503);
export const timedOut = (ms: number): DOMException => reason('TimeoutError', `No answer within ${ms} ms`, 504);

/** The answer for work that merely obeyed its signal. Node's own APIs wrap the reason as a `cause`. */
export function abortAnswer(error: unknown): HttpException | undefined {
  for (let cause = error, hops = 0; cause instanceof Object && hops < 4; cause = (cause as Error).cause, hops++) {
    const status = STATUS.get(cause);
    if (status) return new HttpException(status, (cause as Error).message, { cause: error });
  }
  return undefined;
}
