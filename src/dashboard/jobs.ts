// Choosing jobs for a page, and putting together what is shown of each.

import type { Job } from '../api/job.js';
import { nameOf } from '../job/name.js';
import type { Scheduler } from '../scheduler/scheduler.js';
import { hostZoneName } from '../time/zone.js';
import { type History, RUNS_PER_JOB } from './history.js';
import { factsOf, runningSinceOf, stuckFor } from './inside.js';
import type { JobKeys } from './keys.js';
import type { Pace } from './pace.js';
import { choiceIn, pageOf } from './query.js';
import type { Stored } from './stored.js';
import { clipped, clippedJSON, stackOf } from './texts.js';
import type { JobView, RunView, Selection } from './views.js';

const FILTERS = ['failing', 'scheduled', 'running', 'paused', 'waiting'] as const;
const MAX_TAGS = 100;

/** What the answers are made from. */
export interface Sources {
  readonly scheduler: Scheduler;
  readonly jobs: ReadonlySet<Job>;
  readonly keys: JobKeys;
  readonly history: History;
  readonly stored: Stored;
  /** The command adds these two: where a reader can sign in, and what a job's file says that it is for. */
  readonly signIn?: string | undefined;
  readonly purposeOf?: ((job: Job) => string | undefined) | undefined;
}

/** What one request brings with it. */
export interface ApiRequest {
  readonly query: URLSearchParams;
  readonly pace: Pace;
  readonly mayWrite: boolean;
}

/** Whether a job is failing or stuck. One that was cancelled is listed until its run has ended, but needs no attention. */
export function isTroubled(job: Job): boolean {
  return (job.failuresInARow > 0 || stuckFor(job) !== undefined) && job.state !== 'cancelled';
}

/** The page of jobs that a request asks for. Those that are failing, stuck or retrying come first, and then the oldest. */
export async function select(
  { jobs, history }: Sources,
  { query, pace }: ApiRequest,
): Promise<Selection & { items: Job[] }> {
  const [state, tag, search] = [
    choiceIn(query, 'state', FILTERS),
    query.get('tag'),
    query.get('search')?.trim().toLowerCase(),
  ];
  const holds = (text: string): boolean => text.toLowerCase().includes(search as string);
  const [troubled, others]: [Job[], Job[]] = [[], []];
  const tags = new Set<string>();
  await pace.each(jobs, (job) => {
    if (tags.size < MAX_TAGS) for (const each of job.tags) tags.add(each);
    const comesFirst = isTroubled(job) || history.retryingOf(job) !== undefined;
    if (state && (state === 'failing' ? !comesFirst : job.state !== state)) return;
    if ((tag && !job.tags.includes(tag)) || (search && !holds(nameOf(job)) && !job.tags.some(holds))) return;
    (comesFirst ? troubled : others).push(job);
  });
  return { ...pageOf(troubled.concat(others), query), tags: [...tags].slice(0, MAX_TAGS).sort() };
}

/** The runs here and those that the store has, of which some are the same. Only the ones here have stacks. */
function merged(own: readonly RunView[], stored: readonly RunView[]): RunView[] {
  const identity = ({ startedAt, status }: RunView): string => startedAt + status;
  const known = new Set(own.map(identity));
  const all = [...own, ...stored.filter((run) => !known.has(identity(run)))];
  return all.sort((a, b) => Date.parse(b.startedAt) - Date.parse(a.startedAt));
}

/** Runs as the visitor may see them. Stacks are only for those who may write. */
export function visibleTo<Run extends RunView>({ mayWrite }: ApiRequest, runs: readonly Run[]): readonly Run[] {
  return mayWrite ? runs : runs.map((run) => ({ ...run, stack: undefined }));
}

/** Puts together what is shown of some jobs. If the store fails, they are shown with what this process knows. */
export async function viewsOf(
  jobs: readonly Job[],
  { keys, history, stored, purposeOf }: Sources,
  request: ApiRequest,
): Promise<JobView[]> {
  // After one failure the store is not asked again, since each call might take seconds to fail.
  let asksStore = true;
  // Intl is slow to ask, so it is asked once for all the jobs, and only if one of them is in the host's zone.
  let hostZone: string | undefined;
  return request.pace.map(jobs, async (job) => {
    const { zone, isPaused, isStored, isDurable } = factsOf(job);
    const elsewhere =
      isStored && asksStore && stored.isUsable ? await stored.runsOf(String(job.id)).catch(() => undefined) : [];
    asksStore &&= elsewhere !== undefined;
    if (zone === undefined) hostZone ??= hostZoneName();
    const json = clippedJSON(job);
    const { runs: own, failingSince } = history.of(job);
    // The job may have run before the dashboard was made, or its runs may have been dropped for those of others.
    const last = json.lastRun ? [{ ...json.lastRun, stack: stackOf(job.lastRun?.error) }] : [];
    const runs = merged(merged(own, elsewhere ?? []), last);
    const failures = runs.filter(({ status }) => status === 'error').slice(0, json.failuresInARow);
    // The start that this process saw is out of date if the job has since succeeded, perhaps in another process.
    const isCurrent = failingSince !== undefined && failingSince >= (job.lastSuccess?.getTime() ?? -Infinity);
    const starts = [...failures.map(({ startedAt }) => Date.parse(startedAt)), ...(isCurrent ? [failingSince] : [])];
    const isFailing = json.failuresInARow > 0 && starts.length > 0;
    return {
      ...json,
      description: clipped(json.description),
      key: keys.keyOf(job),
      zone: zone ?? (hostZone as string),
      isPaused,
      isHandler: isStored && !isDurable,
      runningSince: runningSinceOf(job),
      retrying: history.retryingOf(job),
      purpose: purposeOf?.(job),
      failingSince: isFailing ? new Date(Math.min(...starts)).toISOString() : null,
      stuck: stuckFor(job),
      runs: visibleTo(request, runs.slice(0, RUNS_PER_JOB)),
    };
  });
}
