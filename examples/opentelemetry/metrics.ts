import type { Meter } from '@opentelemetry/api';
import type { Job, Scheduler } from 'everwhen';

/**
 * Measures a scheduler's jobs: `measureJobs(scheduler, metrics.getMeter('jobs'))`. Each job's id becomes a label, so
 * give `labelOf` if you have a job for each user, or Prometheus gets a series for each of them.
 */
export function measureJobs(scheduler: Scheduler, meter: Meter, labelOf = (job: Job) => String(job.id ?? 'job')): void {
  const advice = { explicitBucketBoundaries: [0.01, 0.1, 1, 10, 60, 600, 3600] };
  const runs = meter.createCounter('everwhen.runs', { description: 'Runs and skipped slots, by outcome' });
  const durations = meter.createHistogram('everwhen.duration', {
    description: 'How long runs took',
    unit: 's',
    advice,
  });
  const lateness = meter.createHistogram('everwhen.lateness', {
    description: 'How late runs began',
    unit: 's',
    advice,
  });
  const lastSuccess = meter.createGauge('everwhen.last_success', { description: 'In Unix time', unit: 's' });

  // Prometheus uses the label "job" for itself.
  const labelsOf = (job: Job) => ({ 'everwhen.job': labelOf(job) });

  function ended(outcome: string, { job, duration, scheduledAt }: { job: Job; duration: number; scheduledAt?: Date }) {
    // An error without a slot is that of a listener or the store, and not of a run.
    if (!scheduledAt) return;
    const labels = labelsOf(job);
    runs.add(1, { ...labels, outcome });
    durations.record(duration / 1000, labels);
    if (job.lastRun) lateness.record(Math.max(0, +job.lastRun.startedAt - +job.lastRun.scheduledAt) / 1000, labels);
    if (job.lastSuccess) lastSuccess.record(job.lastSuccess.getTime() / 1000, labels);
  }

  scheduler
    .on('success', (event) => ended('success', event))
    // A passive listener leaves the failure to the logger too.
    .on('error', (event) => ended('error', event), { passive: true })
    .on('abort', (event) => ended('aborted', event))
    .on('skip', ({ job }) => runs.add(1, { ...labelsOf(job), outcome: 'skipped' }));
}
