import type { Token } from '../container/token.js';
import type { Exchange } from './exchange.js';

const EXCHANGE = Symbol('exchange');
const SUPPLIED = Symbol('supplied');

/** What Mortise keeps on Koa's context. */
interface Slots {
  [EXCHANGE]?: Exchange;
  [SUPPLIED]?: Map<Token, unknown>;
}

export function exchangeOf(ctx: object): Exchange | undefined {
  return (ctx as Slots)[EXCHANGE];
}

export function setExchange(ctx: object, exchange: Exchange): void {
  (ctx as Slots)[EXCHANGE] = exchange;
}

/** Kept on the context, because a host app's middleware may set values before the exchange exists. */
export function suppliedValues(ctx: object): Map<Token, unknown> {
  return ((ctx as Slots)[SUPPLIED] ??= new Map());
}
