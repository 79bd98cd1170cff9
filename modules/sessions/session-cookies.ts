import type { KoaContext, Reply } from 'koa-mortise';
import type { SessionOptions } from './session-options.js';

const LONGEST_COOKIE = 4096;

/** The session's cookies on one request. Each is named by what follows the configured name, which may be nothing. */
export class SessionCookies {
  readonly sent = new Map<string, string>();
  readonly #attributes: SessionOptions['cookie'];

  constructor(
    ctx: KoaContext,
    private readonly reply: Reply,
    private readonly name: string,
    attributes: SessionOptions['cookie'],
  ) {
    this.#attributes = { ...attributes, secure: attributes?.secure ?? (ctx.secure || undefined) };
    for (const pair of ctx.get('cookie').split(';')) {
      const [sentName = '', value = ''] = pair.trim().split('=');
      const suffix = sentName.slice(name.length);
      // Browsers send the cookie with the most specific path first.
      if (sentName.startsWith(name) && !this.sent.has(suffix)) this.sent.set(suffix, value);
    }
  }

  set(suffix: string, value: string, expiresAt: number): void {
    const size = this.name.length + suffix.length + 1 + value.length;
    if (size > LONGEST_COOKIE) {
      throw new Error(
        `The session needs a cookie of ${size} bytes, and browsers drop one of more than ${LONGEST_COOKIE}. ` +
          'Keep less in it, or use the redis or database store.',
      );
    }
    const maxAge = Math.ceil((expiresAt - Date.now()) / 1000);
    this.reply.setCookie(this.name + suffix, value, { ...this.#attributes, maxAge });
  }

  /** It holds for an error response too. */
  delete(suffix: string): void {
    if (this.sent.delete(suffix)) this.reply.deleteCookie(this.name + suffix, { ...this.#attributes, always: true });
  }
}
