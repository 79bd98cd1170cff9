import type { Injected } from '../container/provider.js';
import type { Tokens } from './runtime.js';

/** Inject it to run work after a successful response. Tasks run in order, each in a scope of its own. */
export abstract class BackgroundTasks {
  abstract add(task: () => unknown): void;
  /** @example tasks.add({ mailer: Mailer }, ({ mailer }) => mailer.confirm(order.id)); */
  abstract add<const Sources extends Tokens>(inject: Sources, task: (values: Injected<Sources>) => unknown): void;
}

export interface Task {
  readonly inject: Tokens;
  readonly run: (values: never) => unknown;
}

export class TaskQueue extends BackgroundTasks {
  readonly waiting: Task[] = [];
  closed = false;

  add(first: Tokens | Task['run'], run?: Task['run']): void {
    if (this.closed) throw new Error('The request has ended, so this task would never run.');
    this.waiting.push(typeof first === 'function' ? { inject: {}, run: first } : { inject: first, run: run! });
  }
}
