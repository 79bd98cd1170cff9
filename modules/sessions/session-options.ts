import type { CookieOptions } from 'koa-mortise';
import type { RedisOptions } from '../redis-options.js';

export interface SessionOptions extends RedisOptions {
  /** Where sessions are kept. By default in Redis if there is a `redisUrl`, and otherwise in an encrypted cookie. */
  readonly store?: 'cookie' | 'memory' | 'redis' | 'database';
  /** The cookie store's secrets, each of 32 characters or more. The first encrypts, and all decrypt. */
  readonly keys?: readonly string[];
  /** A session ends when it has not been used for this long. 1 day by default. */
  readonly idleSeconds?: number;
  /** A session ends this long after it began, or after its log-in. 30 days by default. */
  readonly absoluteSeconds?: number;
  /** `secure` follows the request by default. */
  readonly cookie?: Pick<CookieOptions, 'domain' | 'path' | 'secure' | 'sameSite' | 'partitioned'>;
}
