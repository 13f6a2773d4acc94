// The pieces that several views use.

import { type ComponentChildren, createContext, type JSX } from 'preact';
import { useContext, useState } from 'preact/hooks';
import type { JobView, Paging, RunView } from '../views.js';
import { change, type Polled } from './api.js';
import { clockTime, counted, relative, span } from './format.js';
import { refine } from './route.js';

/** What every part may need to know. `now` is the server's, since the viewer's clock may be off. */
export const Session = createContext({
  now: 0,
  mayWrite: false,
  say: (_message: string, _isFailure?: boolean): void => {},
});

/** How many rows a page has. */
export const PAGE_SIZE = 50;

const OUTCOMES = { success: 'Succeeded', error: 'Failed', aborted: 'Aborted', skipped: 'Skipped' };
const SKIP_REASONS = new Map([
  ['overlap', 'the last run was still going'],
  ['misfire', 'the time had passed'],
  ['guard', 'the guard said no'],
  ['full', 'the queue was full'],
]);

/** An instant in the viewer's zone, and beside it in the schedule's if that shows another time. */
export function When({ at, zone }: { at: string; zone?: string }): JSX.Element {
  const { now } = useContext(Session);
  const instant = Date.parse(at);
  const [here, there] = [clockTime(instant, now), zone && clockTime(instant, now, zone)];
  return (
    <time class="when" dateTime={at}>
      <span>{relative(instant, now)}</span> <span class="quiet">{here}</span>{' '}
      {there && there !== here && (
        <span class="quiet">
          {there} in {zone?.split('/').at(-1)?.replaceAll('_', ' ')}
        </span>
      )}
    </time>
  );
}

/** A word for a state, in its colour. */
export function Badge({ kind, children }: { kind: string; children?: ComponentChildren }): JSX.Element {
  return <span class={`badge ${kind}`}>{children ?? kind}</span>;
}

/** What is wrong with a job, if anything, and what it is doing. */
export function JobBadges({ job }: { job: JobView }): JSX.Element {
  const isPlain = job.state === 'scheduled' || ((job.stuck || job.retrying) && job.state === 'running');
  const { now } = useContext(Session);
  const age = job.runningSince ? now - Date.parse(job.runningSince) : 0;
  const state = job.state === 'waiting' ? 'on demand' : age >= 60_000 ? `running for ${span(age)}` : job.state;
  return (
    <>
      {job.stuck && <Badge kind="stuck" />}
      {job.retrying && <Badge kind="retrying" />}
      {job.failuresInARow > 0 && <Badge kind="failing" />}
      {!isPlain && <Badge kind={job.state}>{state}</Badge>}
    </>
  );
}

/** When a job runs next, or why it will not. */
export function NextRun({ job }: { job: JobView }): JSX.Element {
  if (job.nextRun) return <When at={job.nextRun} zone={job.zone} />;
  return <span class="quiet">{job.isPaused || job.state === 'paused' ? 'Not while paused' : 'Not scheduled'}</span>;
}

/** The latest outcomes as a row of bars, oldest first. Their heights differ as well as their colours. */
export function Outcomes({ runs }: { runs: readonly RunView[] }): JSX.Element {
  if (runs.length === 0) return <span class="quiet">No runs yet</span>;
  const failed = runs.filter(({ status }) => status === 'error').length;
  return (
    <span class="outcomes" role="img" aria-label={`${failed} of the last ${counted(runs.length, 'run')} failed`}>
      {runs.toReversed().map((run) => (
        <i key={run.startedAt} class={run.status} title={`${OUTCOMES[run.status]}, ${span(run.duration)}`} />
      ))}
    </span>
  );
}

/** A button that asks the server for a change. Readers do not get it. */
export function Action(props: {
  label: string;
  subject: string;
  path: string;
  done: string;
  question?: string;
  isMain?: boolean;
}): JSX.Element | null {
  const { label, subject, path, done, question, isMain } = props;
  const { mayWrite, say } = useContext(Session);
  const [isBusy, setBusy] = useState(false);
  const act = async (): Promise<void> => {
    if (isBusy || (question && !confirm(question))) return;
    setBusy(true);
    await change(path).then(
      () => say(`${done} ${subject}.`),
      (error: Error) => say(`${subject}: ${error.message}`, true),
    );
    setBusy(false);
  };
  // A disabled button would lose the keyboard's focus.
  return mayWrite ? (
    <button
      type="button"
      class={isMain ? 'main' : ''}
      aria-label={`${label}: ${subject}`}
      aria-disabled={isBusy}
      onClick={act}
    >
      {label}
    </button>
  ) : null;
}

/** Run now, and pause or resume. */
export function JobActions({ job, isMain }: { job: JobView; isMain?: boolean }): JSX.Element {
  const path = `jobs/${encodeURIComponent(job.key)}`;
  const [label, verb, done] = job.isPaused ? ['Resume', 'resume', 'Resumed'] : ['Pause', 'pause', 'Paused'];
  return (
    <div class="actions">
      <Action
        label="Run now"
        subject={job.name}
        path={`${path}/run`}
        done="Asked for a run of"
        question={
          job.isHandler ? `Run ${job.name} without a payload? To repeat a sent run, resend it under Sent.` : undefined
        }
        isMain={isMain}
      />
      <Action label={label} subject={job.name} path={`${path}/${verb}`} done={done} />
    </div>
  );
}

/** One run, with its error and, on request, the stack. */
export function Run({ run, title, longest }: { run: RunView; title?: string; longest?: number }): JSX.Element {
  const { status, startedAt, duration, attempts, error, stack } = run;
  const isSkip = status === 'skipped';
  return (
    <li class="run">
      <span>
        <Badge kind={status}>{OUTCOMES[status]}</Badge> {title && <strong>{title}</strong>}
      </span>
      <When at={startedAt} />
      <span class="took">
        {isSkip ? counted(attempts, 'time') : `${span(duration)}${attempts > 1 ? `, ${attempts} attempts` : ''}`}
        {longest && !isSkip ? <i class="bar" style={{ width: `${Math.max(1, (100 * duration) / longest)}%` }} /> : null}
      </span>
      {error !== null &&
        (status === 'error' ? (
          <pre class="error-text">{error}</pre>
        ) : (
          <p class="quiet">{isSkip ? `Because ${SKIP_REASONS.get(error) ?? `it was ${error}`}.` : error}</p>
        ))}
      {stack && (
        <details>
          <summary>Stack</summary>
          <pre>{stack}</pre>
        </details>
      )}
    </li>
  );
}

/** A table of these rows. With `hasActions`, a last column holds buttons, and is named only for screen readers. */
export function Table(props: {
  columns: readonly string[];
  hasActions?: boolean;
  children: ComponentChildren;
}): JSX.Element {
  const { columns, hasActions, children } = props;
  return (
    <table>
      <thead>
        <tr>
          {columns.map((column) => (
            <th key={column} scope="col">
              {column}
            </th>
          ))}
          {hasActions && (
            <th scope="col">
              <span class="unseen">Actions</span>
            </th>
          )}
        </tr>
      </thead>
      <tbody>{children}</tbody>
    </table>
  );
}

/** What stands in place of a list that has nothing in it. */
export function Empty({ title, children }: { title: string; children?: ComponentChildren }): JSX.Element {
  return (
    <div class="empty">
      <strong>{title}</strong>
      {children && <p>{children}</p>}
    </div>
  );
}

/** Shows data once it has come, and until then that it is loading, or why it will not come. */
export function Loaded<Data>({
  polled,
  children,
}: {
  polled: Polled<Data>;
  children: (data: Data) => JSX.Element;
}): JSX.Element {
  const { data, error } = polled;
  // While the server is out of reach, a banner says so and the last data stays.
  if (error && (!data || error.status !== 0)) return <Empty title={error.message} />;
  if (data) return children(data);
  return (
    <div class="loading" role="status" aria-label="Loading">
      <i />
      <i />
      <i />
    </div>
  );
}

/** The way to the pages before and after this one. */
export function Pager({ paging }: { paging: Paging }): JSX.Element | null {
  const { total, offset, next } = paging;
  if (offset === 0 && next === null) return null;
  const button = (label: string, to: number | null): JSX.Element => (
    <button
      type="button"
      aria-disabled={to === null}
      onClick={() => to !== null && refine({ offset: to ? String(to) : undefined })}
    >
      {label}
    </button>
  );
  return (
    <nav class="pager" aria-label="Pages">
      <span class="quiet">
        {Math.min(offset + 1, total).toLocaleString('en')}–{(next ?? total).toLocaleString('en')} of{' '}
        {total.toLocaleString('en')}
      </span>
      {button('Previous', offset > 0 ? Math.max(0, Math.min(offset, total) - PAGE_SIZE) : null)}
      {button('Next', next)}
    </nav>
  );
}
