import type { Driver } from '../backend.js';
import type { JobNotes } from '../format.js';

/**
 * A durable job's side of its notes: its pause, and which schedule is in force while the processes of a deploy disagree.
 * That is the one declared last, for as long as a process that has it shows that it is there. The others stand by.
 */
export class SharedNotes {
  role: 'declaring' | 'in force' | 'standing by' = 'declaring';
  /** Whether the schedule in force has run out. Its job then answers no probe, which is no sign of a rollback. */
  isOver = false;
  isPaused = false;
  /** When the last pause ended. */
  resumedAt = -Infinity;
  /** The note that `pause()` or `resume()` has yet to write. */
  pendingPause: string | undefined = undefined;
  private probe: { readonly text: string; readonly since: number } | undefined = undefined;

  /** `pause()` or `resume()` has been called here. */
  requestPause(isPaused: boolean, now: number): void {
    if (this.isPaused && !isPaused) this.resumedAt = now;
    this.isPaused = isPaused;
    this.pendingPause = isPaused ? 'true' : String(now);
  }

  /** Takes over the stored pause, unless another has been asked for here since the `written` one. */
  followPause(paused: string | undefined, written: string | undefined): void {
    if (this.pendingPause !== written) return;
    this.pendingPause = undefined;
    this.isPaused = paused === 'true';
    this.resumedAt = Math.max(this.resumedAt, Number(paused) || -Infinity);
  }

  /** The pause to write. A resume that ends no pause must not drop the slots that were missed. */
  answerPause({ paused }: JobNotes): JobNotes {
    const { pendingPause } = this;
    if (pendingPause === undefined || (pendingPause === 'true') === (paused === 'true')) return {};
    return { paused: pendingPause };
  }

  /** Settles the role, and gives what to write. One that stands by probes at each poll. `now` is monotonic. */
  answer(notes: JobNotes, schedule: string, now: number, { lease, poll }: Driver): JobNotes {
    const { probe } = this;
    const waited = probe ? now - probe.since : Infinity;
    const isUnanswered = probe && probe.text === notes.doubt && waited >= Math.max(lease / 3, 3 * poll);
    if (this.role !== 'declaring' && notes.schedule === schedule) this.role = 'in force';
    else if (this.role === 'declaring' || !notes.schedule || (isUnanswered && !this.isOver)) this.role = 'declaring';
    else this.role = 'standing by';
    if (this.role === 'declaring') return { schedule, doubt: '', kind: '' };
    if (this.role === 'in force') return notes.doubt ? { doubt: '' } : {};
    if (!notes.doubt && waited < poll) return {};
    const text = notes.doubt || crypto.randomUUID();
    if (text !== probe?.text) this.probe = { text, since: now };
    return notes.doubt ? {} : { doubt: text };
  }
}
