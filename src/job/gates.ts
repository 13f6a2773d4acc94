// The gates that a job's policies ask for.

import { inEmptyContext } from '../base/async-context.js';
import type { Admission } from '../queue/admission.js';
import { Ticket } from '../queue/ticket.js';
import type { WorkGroup } from '../run/work.js';
import type { JobContext } from './context.js';
import { Check, type Gate, type GatedRun } from './gate.js';
import type { Policies } from './policies.js';

const STORE_CALLS: WorkGroup = { isHeld: false, includes: (work) => work.subject === undefined };

/** A job's run in the queue that it is sent `.via()`. */
class RunTicket extends Ticket {
  private readonly admission: Admission;
  private readonly run: GatedRun;

  constructor(admission: Admission, run: GatedRun, priority: number) {
    super(admission.dispatcher, priority, undefined);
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
    // The queue starts it on a microtask, which has the async context of whoever last called the queue.
    inEmptyContext(resume ?? (() => this.run.pass()));
  }

  drop(reason: Error): void {
    this.run.abort(reason);
  }
}

function queueGate({ queues, events }: JobContext, name: string, priority: number): Gate {
  return (run) => {
    const queue = queues.get(name);
    const { admission, dispatcher } = queue;
    const isUnknown = !queue.isDeclared;
    queue.isDeclared = true;
    if (!admission.hasRoom && admission.ifFull === 'reject') {
      run.report(admission.fullError(), 'A run of');
      run.refuse('full');
      return;
    }
    const ticket = new RunTicket(admission, run, priority);
    run.wait({ obstacle: dispatcher, turn: ticket, abort: () => run.refuse('cancelled') });
    admission.enter(ticket);
    if (isUnknown)
      events.log('warn', `No scheduler.queue() has made ${queue.title}, so it sets ${run.subject.title} no limit.`);
  };
}

const takeOverGate: Gate = (run) => (run.takeOver() ? run.pass() : run.refuse('overlap'));

const storeGate: Gate = (run) => {
  if (run.origin === 'manual') run.pass();
  else {
    run.wait({ obstacle: STORE_CALLS, abort: () => run.refuse('cancelled') });
    run.askStore(() => run.pass());
  }
};

/**
 * A job's gates, in order. Under `overlap('cancel')` the older run is aborted after the guard, so that a slot which the
 * guard refuses aborts nothing, and before the queue, where the older run may hold the only place. The store comes
 * last, because a run may have been taken back, or lost its lease, while it waited at another gate.
 */
export function gatesFor(context: JobContext, policies: Policies, isStored: boolean): readonly Gate[] {
  const { guard, timeout, overlap, via, priority = 0 } = policies;
  const gates: (Gate | undefined)[] = [
    guard && ((run) => (run.attempts > 0 ? run.pass() : Check.hold(run, guard, timeout))),
    overlap?.ifBusy === 'cancel' ? takeOverGate : undefined,
    via === undefined ? via : queueGate(context, typeof via === 'string' ? via : via.name, priority),
    isStored ? storeGate : undefined,
  ];
  return gates.filter((gate) => gate !== undefined);
}
