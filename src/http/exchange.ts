import type { Context } from 'koa';
import { type InputReader, SKIPPED } from '../container/binding.js';
import type { Injector } from '../container/injector.js';
import type { InstanceScope, ScopeSource } from '../container/instance-scope.js';
import type { Failure } from '../container/lifecycle.js';
import { andThen } from '../container/maybe-async.js';
import type { Plan } from '../container/plan.js';
import type { Container } from '../container/registry.js';
import { type Token, type TypedToken, token } from '../container/token.js';
import { INVALID, MAX_ISSUES } from '../schema/index.js';
import { RequestValidationError } from './http-exception.js';
import { type BoundInput, RequestData } from './inputs/index.js';
import { KoaReply, Reply } from './reply.js';
import { Route } from './route.js';

/** Koa's context. Inject it with `@Depends(KoaContext)`. */
export const KoaContext: TypedToken<Context> = token('KoaContext');
export type KoaContext = Context;

export const BUILT_IN_TOKENS: readonly Token[] = [KoaContext, Reply, Route];

/** Gets each error that no filter answered and that is not the client's fault. `ctx` is absent outside requests. */
export type ErrorReporter = (error: unknown, ctx?: Context) => unknown;

const EXCHANGE = Symbol('exchange');
const SUPPLIED = Symbol('supplied');

interface Carrier {
  [EXCHANGE]?: Exchange;
  [SUPPLIED]?: Map<Token, unknown>;
}

export function exchangeOf(ctx: object): Exchange | undefined {
  return (ctx as Carrier)[EXCHANGE];
}

/** Kept on the context, because a host app's middleware may set values before the exchange exists. */
export function suppliedValues(ctx: object): Map<Token, unknown> {
  return ((ctx as Carrier)[SUPPLIED] ??= new Map());
}

function skipInvalid(value: unknown): unknown {
  return value === INVALID ? SKIPPED : value;
}

/** The state of one request while the app handles it. */
export class Exchange implements ScopeSource {
  readonly scope: InstanceScope;
  readonly request: RequestData;
  readonly reply: KoaReply;
  route: Route | undefined;
  /** Kept after the error is answered, so that what outer middleware built still rolls back. */
  failure: Failure | undefined;
  /** An error from a host app's later middleware, which is the host's to answer. */
  hostFailure: Failure | undefined;
  finished = false;
  /** What `scopeOf(ctx).get` is still building. Teardown waits for it, even if its caller did not. */
  lookups: Promise<unknown> | undefined;
  #container: Container | undefined;
  /** That of an app mounted earlier in the same host. */
  readonly #outer: Exchange | undefined;

  constructor(
    readonly ctx: Context,
    readonly injector: Injector,
    readonly report: ErrorReporter,
  ) {
    this.scope = injector.openScope(this);
    this.request = new RequestData(ctx);
    this.reply = new KoaReply(ctx);
    this.#outer = exchangeOf(ctx);
    (ctx as Carrier)[EXCHANGE] = this;
  }

  finish(): void {
    this.finished = true;
    if (this.#outer) (this.ctx as Carrier)[EXCHANGE] = this.#outer;
  }

  get container(): Container {
    return (this.#container ??= this.injector.registry.childFor(this.scope));
  }

  read(reader: InputReader): unknown {
    return andThen((reader as BoundInput).read(this.request), skipInvalid);
  }

  supply(wanted: Token): unknown {
    if (wanted === KoaContext) return this.ctx;
    if (wanted === Reply) return this.reply;
    if (wanted === Route) return this.route ?? SKIPPED;
    const values = suppliedValues(this.ctx);
    return values.has(wanted) ? values.get(wanted) : SKIPPED;
  }

  /** Runs a plan, and throws the 422 if an invalid input kept it from its value. */
  require(plan: Plan): unknown {
    return andThen(this.scope.run(plan), (value) => (value === SKIPPED ? this.rejectInputs() : value));
  }

  rejectInputs(): never {
    const issues = this.request.issues.splice(0);
    const distinct = new Map(issues.map((issue) => [JSON.stringify([issue.type, issue.loc, issue.msg]), issue]));
    throw new RequestValidationError([...distinct.values()].slice(0, MAX_ISSUES));
  }
}
