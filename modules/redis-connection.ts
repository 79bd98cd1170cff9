import type { Redis } from 'ioredis';
import { loadPeer } from './load-peer.js';
import type { RedisOptions } from './redis-options.js';

const LONGEST_RETRY_MS = 500;
const CONNECT_MS = 5000;

/**
 * Connects a client whose commands fail at once while Redis is away, and which reconnects by itself.
 * With `mayStartDown`, a server that cannot be reached is no error, though one that refuses the log-in still is.
 */
export async function connectRedis(options: RedisOptions, mayStartDown: boolean = false): Promise<Redis> {
  const { redisUrl = '', redisTimeoutMs = 1000 } = options;
  // The URL is never quoted, because it may hold a password.
  if (!/^rediss?:\/\/./.test(redisUrl) || !URL.canParse(redisUrl)) {
    throw new Error('redisUrl must be a URL that starts with redis:// or rediss://.');
  }
  if (!(redisTimeoutMs >= 1 && redisTimeoutMs < 2 ** 31)) throw new RangeError('redisTimeoutMs must be 1 or more.');
  const { Redis } = await loadPeer('ioredis', () => import('ioredis'));
  const client = new Redis(redisUrl, {
    lazyConnect: true,
    connectTimeout: Math.max(CONNECT_MS, redisTimeoutMs),
    retryStrategy: (attempt) => Math.min(attempt * 50, LONGEST_RETRY_MS),
    // This drops a connection that has gone silent, so that only the first commands wait for a frozen server.
    socketTimeout: redisTimeoutMs,
    disconnectTimeout: 100,
    // Commands are neither queued nor sent again, since their requests have had a 503.
    enableOfflineQueue: false,
    maxRetriesPerRequest: 0,
    autoResendUnfulfilledCommands: false,
    // After a failover, the old address may be a replica.
    reconnectOnError: (error) => error.message.startsWith('READONLY'),
  });
  let problem: NodeJS.ErrnoException | undefined;
  const remember = (error: Error): void => void (problem ??= error);
  await client.on('error', remember).connect().catch(remember);
  if (!problem || (mayStartDown && problem.name !== 'ReplyError')) return client;
  client.disconnect();
  throw new Error(`Cannot connect to Redis: ${problem.message || problem.code}`);
}
