import type { Job } from '../api/job.js';
import type { ScheduledJob } from './job.js';

/** What a job goes by, as in its `toJSON()`: its id, or else the name of its function. */
export function nameOf(job: Job): string {
  return (job as ScheduledJob).label;
}
