// A slot that waits its turn behind other runs is late, but was not missed. A replica that joins during such a backlog
// cannot tell that from a time when all were down, so those that are busy note in the store how long they have been up.

import { SECOND } from '../../time/civil.js';
import type { StoreClient } from '../client.js';
import type { JobNotes } from '../format.js';

/** A backlog that is worked off sooner than this makes no slot late enough to count as missed. */
const NOTED_AFTER = SECOND / 2;

/** What the replicas of a job tell each other of how long it has been served. */
export class SharedUptime {
  private readonly client: StoreClient;
  private readonly job: string;
  /** When the note is next to be written, or `Infinity` while there is no backlog. */
  private due = Infinity;
  private written: string | undefined = undefined;
  /** The last answer of `extend`. */
  private extended: number | undefined = undefined;

  constructor(client: StoreClient, job: string) {
    this.client = client;
    this.job = job;
  }

  /** Gives since when this process, or others right before it, have been there for the job. */
  async extend(upSince: number): Promise<number> {
    if (upSince === this.extended) return upSince;
    const { uptime }: JobNotes = (await this.client.backend.readJob(this.job)).notes;
    const [from = Number.NaN, until = Number.NaN] =
      uptime === this.written ? [] : String(uptime).split(' ').map(Number);
    this.extended = from < upSince && upSince <= until + this.client.lease / 2 ? from : upSince;
    return this.extended;
  }

  /** Notes that the job has runs going or waiting, if that is due, and gives when to call again. */
  async busy(upSince: number): Promise<number> {
    const { client } = this;
    const now = client.now();
    if (this.due === Infinity) this.due = now + NOTED_AFTER;
    if (now < this.due) return this.due;
    this.written = `${Math.floor(upSince)} ${Math.floor(now)}`;
    await client.backend.note(this.job, { uptime: this.written } satisfies JobNotes);
    this.due = now + client.lease / 3;
    return this.due;
  }

  /** Nothing is waiting its turn. */
  caughtUp(): void {
    this.due = Infinity;
  }
}
