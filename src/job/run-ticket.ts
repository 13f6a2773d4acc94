import { inEmptyContext } from '../base/async-context.js';
import type { QueueFullError } from '../base/errors.js';
import type { Admission } from '../queue/admission.js';
import { Ticket } from '../queue/ticket.js';
import type { JobRun } from './job-run.js';

/** A job's run in the queue that it is sent `.via()`. */
class RunTicket extends Ticket {
  private readonly admission: Admission;
  private readonly run: JobRun;

  constructor(admission: Admission, run: JobRun) {
    super(admission.dispatcher, run.job.setup.policies.priority ?? 0, undefined);
    this.admission = admission;
    this.run = run;
  }

  get isScheduled(): boolean {
    return true;
  }

  override finish(): void {
    this.admission.leaveOverflow(this);
    super.finish();
  }

  start(resume: (() => void) | undefined): void {
    // The microtask that starts it may stem from anyone's call.
    inEmptyContext(resume ?? (() => this.run.runner.begin(this.run)));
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
  const { admission } = queue;
  if (!admission.hasRoom && admission.ifFull === 'reject') return admission.fullError();
  const ticket = new RunTicket(admission, run);
  run.turn = ticket;
  run.startedAt = engine.wheel.monotonic();
  admission.enter(ticket);
  return undefined;
}
