import type { QueueFullError } from '../errors.js';
import type { Dispatcher } from '../queue/dispatcher.js';
import { Ticket } from '../queue/ticket.js';
import { withoutStores } from '../timer/async-context.js';
import type { JobRun } from './job-run.js';

/** A job's run in the queue that it is sent `.via()`. */
class RunTicket extends Ticket {
  private readonly run: JobRun;

  constructor(dispatcher: Dispatcher, run: JobRun) {
    super(dispatcher, run.job.setup.policies.priority ?? 0, undefined);
    this.run = run;
  }

  start(resume: (() => void) | undefined): void {
    // The microtask that starts it may stem from anyone's call.
    withoutStores(resume ?? (() => this.run.runner.begin(this.run)));
  }

  drop(reason: Error): void {
    this.run.abort(reason);
  }
}

/** Lets a run wait in its job's queue, or gives the error if there is no room. */
export function sendVia(run: JobRun): QueueFullError | undefined {
  const { engine, setup } = run.job;
  const via = setup.policies.via as string | { readonly name: string };
  const queue = engine.queues.get(typeof via === 'string' ? via : via.name);
  if (!queue.isDeclared) {
    queue.isDeclared = true;
    engine.events.log('warn', `No scheduler.queue() has made ${queue.title}, so it sets ${run.job.title} no limit.`);
  }
  const { intake, dispatcher } = queue;
  // A job's waiting runs are bounded by its overlap policy, so they need not wait outside.
  if (!intake.hasRoom && intake.ifFull === 'reject') return intake.fullError();
  const ticket = new RunTicket(dispatcher, run);
  run.turn = ticket;
  run.startedAt = engine.wheel.monotonic();
  dispatcher.enter(ticket);
  return undefined;
}
