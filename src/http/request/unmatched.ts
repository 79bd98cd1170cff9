import type { Context, Next } from 'koa';
import type { MaybeAsync } from '../../container/maybe-async.js';
import { HttpException } from '../errors/http-exception.js';
import { withoutStack } from '../errors/without-stack.js';
import type { FilterLevels } from '../routing/route-plan.js';
import { WEB_SOCKET } from '../websockets/route.js';
import { enterBoundary, leaveBoundary } from './error-boundary.js';
import type { RequestState } from './request-state.js';

/**
 * Offers a request that matched no route to the host app, if there is one, and otherwise refuses
 * it. `methods` are those for which its path has a route.
 */
export function refuseUnmatched(
  state: RequestState,
  methods: readonly string[],
  filters: FilterLevels,
  hostNext: Next | undefined,
): MaybeAsync<void> {
  if (!hostNext) {
    // Handing the refusal over is much cheaper than throwing it.
    return leaveBoundary(enterBoundary(state, filters), { error: refusalOf(state, methods) });
  }

  return runHost(state, hostNext).then(() => {
    if (methods.length > 0 && !isAnswered(state.ctx)) {
      throw refusalOf(state, methods);
    }
  });
}

function refusalOf(state: RequestState, methods: readonly string[]): HttpException {
  if (methods.length === 0) {
    return withoutStack(() => new HttpException(404));
  }

  if (state.req.method === 'GET' && methods.includes(WEB_SOCKET)) {
    const headers = { upgrade: 'websocket' };
    return new HttpException(426, 'This route takes only WebSocket connections', { headers });
  }

  const allowed = new Set(methods.map((method) => (method === WEB_SOCKET ? 'GET' : method)));
  state.reply.header('Allow', [...allowed].join(', '), { always: true });
  return withoutStack(() => new HttpException(405));
}

async function runHost(state: RequestState, hostNext: Next): Promise<void> {
  try {
    await hostNext();
  } catch (error) {
    state.progress.failInHost(error);
    throw error;
  }
}

function isAnswered(ctx: Context): boolean {
  return ctx.status !== 404 || Boolean(ctx.body) || ctx.respond === false;
}
