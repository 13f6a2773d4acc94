// The top of the page: whether anything is wrong, and what.

import type { JSX } from 'preact';
import type { JobView, Overview } from '../views.js';
import { counted, DAY } from './format.js';
import { JobActions, JobBadges, NextRun, PAGE_SIZE, When } from './parts.js';
import { linkTo } from './route.js';

/** Why a job is in trouble, since when, and when it runs next. */
export function Trouble({ job }: { job: JobView }): JSX.Element {
  const error = job.failuresInARow > 0 ? job.runs.find(({ status }) => status === 'error')?.error : undefined;
  return (
    <>
      {job.stuck && (
        <p class="stuck-text">
          A run is still going, and has held up the last {counted(job.stuck, 'run')}. If it can hang, it needs a
          timeout.
        </p>
      )}
      {job.retrying && (
        <pre class="retry-text">
          Attempt {job.retrying.attempt} failed: {job.retrying.error}
        </pre>
      )}
      {error && <pre class="error-text">{error}</pre>}
      <dl class="facts">
        {job.failingSince && (
          <div>
            <dt>{job.failuresInARow === 1 ? 'Failed' : `Failed ${counted(job.failuresInARow, 'time')}, starting`}</dt>
            <dd>
              <When at={job.failingSince} />
            </dd>
          </div>
        )}
        {job.runningSince && (
          <div>
            <dt>This run began</dt>
            <dd>
              <When at={job.runningSince} />
            </dd>
          </div>
        )}
        {job.retrying && (
          <div>
            <dt>Next attempt</dt>
            <dd>
              <When at={job.retrying.nextAttempt} />
            </dd>
          </div>
        )}
        <div>
          <dt>Last success</dt>
          <dd>{job.lastSuccess ? <When at={job.lastSuccess} /> : <span class="quiet">None known</span>}</dd>
        </div>
        <div>
          <dt>Next run</dt>
          <dd>
            <NextRun job={job} />
          </dd>
        </div>
      </dl>
    </>
  );
}

/** One sentence on how things stand, and its colour. */
export function verdictOf(overview: Overview): readonly [kind: 'bad' | 'warning' | 'good' | 'neutral', text: string] {
  const { troubledCount: count, retryingCount, outage, failedSent, pastFailures, state, size, now } = overview;
  if (count > 0) return ['bad', `${counted(count, 'job')} ${count === 1 ? 'needs' : 'need'} attention`];
  if (state === 'stopped') return ['bad', 'The scheduler has been stopped'];
  if (outage) return ['bad', 'The store is out of reach'];
  if (state === 'paused') return ['warning', 'The scheduler is paused'];
  if (retryingCount > 0)
    return ['warning', `${counted(retryingCount, 'job')} ${retryingCount === 1 ? 'is' : 'are'} being retried`];
  const ended = pastFailures.filter(({ startedAt }) => Date.parse(now) - Date.parse(startedAt) < DAY);
  if (ended[0]) return ['warning', `${ended.length === 1 ? ended[0].name : 'Several jobs'} ended with a failure`];
  if (failedSent > 0) return ['warning', 'No job is failing now'];
  if (size === 0) return ['neutral', 'Nothing is scheduled'];
  return ['good', size === 1 ? 'The job is healthy' : `All ${counted(size, 'job')} are healthy`];
}

/** The verdict and, if `isFull`, a card for each of the first jobs that are in trouble. */
export function Status({ overview, isFull }: { overview: Overview; isFull: boolean }): JSX.Element {
  const { troubled, troubledCount, outage, state, failedSent } = overview;
  const [kind, text] = verdictOf(overview);
  const shown = isFull ? troubled : [];
  return (
    <section class="status" aria-label="Health">
      <div class={`verdict ${kind}`}>
        <h2 aria-live="polite">{text}</h2>
        {troubledCount > shown.length && <a href={linkTo({ state: 'failing' })}>Show them</a>}
        {failedSent > 0 && (
          <a href={linkTo({ view: 'sent', state: 'failed' })}>
            {failedSent >= PAGE_SIZE ? 'Many sent runs' : counted(failedSent, 'sent run')} failed
          </a>
        )}
      </div>
      {outage && <p class="banner bad">{outage}</p>}
      {state !== 'running' && troubledCount > 0 && (
        <p class="banner warning">The scheduler is {state}, so no job will start.</p>
      )}
      <div class="troubles">
        {shown.map((job) => (
          <article
            key={job.key}
            class={`card trouble ${job.failuresInARow > 0 ? '' : 'doubtful'}`}
            aria-label={job.name}
          >
            <header>
              <h3 class="title">
                <a href={linkTo({ view: 'job', key: job.key })}>{job.name}</a> <JobBadges job={job} />
              </h3>
              <JobActions job={job} isMain={job.state !== 'running' && !job.isHandler} />
            </header>
            <Trouble job={job} />
          </article>
        ))}
      </div>
    </section>
  );
}
