import { type Dependency, KoaContext, Reply, dependency } from 'koa-mortise';
import { Options } from './auth-module.js';
import { extractorOf } from './credentials.js';
import type { AccessToken } from './password-form.js';
import { type Grant, Tokens } from './tokens.js';

/** Sets and clears the HttpOnly cookie that holds a token. */
export interface CookieLogin {
  /** Signs a token and sets the cookie for as long. Return the result only to callers that may see the token. */
  logIn(grant: Grant): Promise<AccessToken>;
  /** Deletes the cookie. A copy of the token stays valid until it expires. */
  logOut(): void;
}

/** Browsers silently drop a cookie whose name and value are longer. */
const MAX_COOKIE_BYTES = 4096;

/**
 * Gives log-in and log-out for the cookie that an `oauth2({ cookie })` credential reads.
 * @example const login = cookieLogin(credential); // @Depends(login) login: CookieLogin
 */
export function cookieLogin(credential: Dependency<string | undefined>): Dependency<CookieLogin> {
  const name = extractorOf(credential)?.cookie;
  if (name === undefined) throw new TypeError('cookieLogin needs a credential made by oauth2({ flows, cookie }).');
  return dependency(
    { tokens: Tokens, options: Options, reply: Reply, ctx: KoaContext },
    ({ tokens, options: { cookie = {} }, reply, ctx }): CookieLogin => {
      // Left undefined over HTTP, so that Reply still turns it on where the cookie's name or SameSite demands it.
      const attributes = { ...cookie, httpOnly: true, secure: cookie.secure ?? (ctx.secure || undefined) };
      return {
        async logIn(grant) {
          const issued = await tokens.issue(grant);
          const size = name.length + issued.access_token.length;
          if (size > MAX_COOKIE_BYTES) {
            throw new Error(
              `The cookie ${name} would take ${size} bytes, and browsers keep ${MAX_COOKIE_BYTES}. Grant fewer claims.`,
            );
          }
          reply.setCookie(name, issued.access_token, { ...attributes, maxAge: issued.expires_in });
          reply.header('cache-control', 'no-store');
          return issued;
        },
        logOut: () => reply.deleteCookie(name, attributes),
      };
    },
    { name: `cookieLogin(${name})` },
  );
}
