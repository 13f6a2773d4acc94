import { captureContext } from '../base/async-context.js';
import type { Events } from './events.js';
import type { JobRun } from './job-run.js';

/**
 * The start of a run that a listener has asked for. `start` listeners are told before a function is called, and inside
 * another listener they cannot be told yet, so the run starts once the queued events have been delivered.
 */
export class DelayedStart {
  readonly run: JobRun;
  /** The async context of the listener that called `runNow()`, so that the delayed run still begins in it. */
  readonly asyncContext = captureContext();
  private readonly events: Events;
  private readonly delivery: number;

  constructor(run: JobRun, events: Events) {
    this.run = run;
    this.events = events;
    this.delivery = events.deliveries;
  }

  /** Whether the event whose listener asked for the run is still being delivered. */
  get isByCaller(): boolean {
    return this.delivery === this.events.deliveries;
  }
}
