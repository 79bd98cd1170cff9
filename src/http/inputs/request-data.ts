import type Koa from 'koa';
import type { ValidationIssue } from '../../schema/index.js';
import { HttpException } from '../http-exception.js';
import { cookieFields, headerFields, urlEncodedFields, type Fields } from './fields.js';
import { DEFAULT_LIMITS, type Limits } from './limits.js';
import { RequestBody } from './request-body.js';

/** What the inputs of one request read from. Each part is parsed on first use, once. */
export class RequestData {
  /** The decoded parameters of the matched route. */
  params: Record<string, string | undefined> = {};
  limits: Limits = DEFAULT_LIMITS;
  readonly issues: ValidationIssue[] = [];

  readonly #ctx: Koa.Context;
  #query: Fields | undefined;
  #cookies: Fields | undefined;
  #body: RequestBody | undefined;

  constructor(ctx: Koa.Context) {
    this.#ctx = ctx;
  }

  /** Koa's `ctx.query` is avoided, because it takes quadratic time over repeated keys. */
  get query(): Fields {
    this.#query ??= urlEncodedFields(this.#ctx.querystring, this.limits.parts);
    if (!this.#query) throw new HttpException(400, `The query has more than ${this.limits.parts} keys`);
    return this.#query;
  }

  get headers(): Fields {
    return headerFields(this.#ctx.req);
  }

  get cookies(): Fields {
    return (this.#cookies ??= cookieFields(this.#ctx.req.headers.cookie));
  }

  get body(): RequestBody {
    return (this.#body ??= new RequestBody(this.#ctx, this.limits));
  }

  /** Deletes the request's temporary files. Gives undefined if it has none. */
  dispose(): Promise<void> | undefined {
    return this.#body?.dispose();
  }
}
