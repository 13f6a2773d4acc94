import type { JobNotes } from '../format.js';

/**
 * Which schedule holds while the processes of a deploy disagree: the one declared last, for as long as a process that
 * has it shows that it is there. The others stand by. This decides only what the slots are; the record says who runs them.
 */
export class ScheduleVersion {
  /** Whether another schedule holds. */
  isStandingBy = false;
  /** Whether this process has yet to declare its schedule. */
  isDeclaring = true;
  /**
   * Whether the schedule that holds has run out. Its job has then finished and answers no probe, which must not be
   * taken for a rollback to the older schedule.
   */
  isOver = false;
  private readonly timeout: number;
  private probe: { readonly text: string; readonly since: number } | undefined = undefined;

  /** A process that stands by writes a probe into the notes. `timeout` is how long that may go unanswered. */
  constructor(timeout: number) {
    this.timeout = timeout;
  }

  /** Gives what to write in answer to the notes, if anything. `now` is monotonic. */
  answer(schedule: string, notes: JobNotes, now: number): JobNotes | undefined {
    const { probe } = this;
    const isUnanswered = probe !== undefined && probe.text === notes.doubt && now - probe.since >= this.timeout;
    this.isDeclaring ||= !notes.schedule || (isUnanswered && !this.isOver && notes.schedule !== schedule);
    this.isStandingBy = !this.isDeclaring && notes.schedule !== schedule;
    if (this.isDeclaring) return { schedule, doubt: '' };
    if (!this.isStandingBy) return notes.doubt ? { doubt: '' } : undefined;
    const text = notes.doubt || crypto.randomUUID();
    if (text !== probe?.text) this.probe = { text, since: now };
    return notes.doubt ? undefined : { doubt: text };
  }
}
