import type { QueueFullError } from '../errors.js';
import type { Intake } from '../queue/intake.js';
import { Ticket } from '../queue/ticket.js';
import { withoutStores } from '../timer/async-context.js';
import type { JobRun } from './job-run.js';

/** A job's run in the queue that it is sent `.via()`. */
class RunTicket extends Ticket {
  private readonly intake: Intake;
  private readonly run: JobRun;

  constructor(intake: Intake, run: JobRun) {
    super(intake.dispatcher, run.job.setup.policies.priority ?? 0, undefined);
    this.intake = intake;
    this.run = run;
  }

  get isScheduled(): boolean {
    return true;
  }

  override finish(): void {
    this.intake.leaveOutside(this);
    super.finish();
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
  const { intake } = queue;
  if (!intake.hasRoom && intake.ifFull === 'reject') return intake.fullError();
  const ticket = new RunTicket(intake, run);
  run.turn = ticket;
  run.startedAt = engine.wheel.monotonic();
  intake.enter(ticket);
  return undefined;
}
