// The dashboard's API. Whoever gets here has been authorized, and for a change also checked for where they came from.

import type { Job } from '../api/job.js';
import { messageOf } from '../base/validate.js';
import { factsOf, nowOf, queuesOf, stateOf, storeOf } from './inside.js';
import { type ApiRequest, isTroubled, type Sources, select, viewsOf, visibleTo } from './jobs.js';
import { countIn, HttpError } from './query.js';
import { clipped, clippedJSON } from './texts.js';
import { timelineOf, upcomingOf } from './timeline.js';
import type { JobDetail, JobsPage, JobView, Overview, SentPage } from './views.js';

const TROUBLED_SHOWN = 4;
const UPCOMING_SHOWN = 5;
const QUEUES_SHOWN = 200;
/** The overview does not wait longer than this for a search of the store, which goes on and serves the next request. */
const SEARCH_TIMEOUT = 300;

/** An answer in JSON. */
interface Answer {
  readonly status: number;
  readonly body: unknown;
}

/** A path below the base, in which `*` is a job's key, and what to do there. */
export type Route = readonly [
  method: 'GET' | 'POST',
  path: string,
  answer: (sources: Sources, request: ApiRequest, key: string) => Promise<Answer>,
];

const ok = (body: unknown): Answer => ({ status: 200, body });

async function jobOf({ keys, jobs }: Sources, { pace }: ApiRequest, key: string): Promise<Job> {
  const job = await keys.find(key, jobs, pace);
  if (!job) throw new HttpError(404, 'There is no such job. It may have finished or been cancelled.');
  return job;
}

async function overview(sources: Sources, request: ApiRequest): Promise<Overview> {
  const { scheduler, history, stored, signIn } = sources;
  const [failing, stuck, retrying]: [Job[], Job[], Job[]] = [[], [], []];
  await request.pace.each(sources.jobs, (job) => {
    if (isTroubled(job)) (job.failuresInARow > 0 ? failing : stuck).push(job);
    else if (history.retryingOf(job)) retrying.push(job);
  });
  const { outage } = storeOf(scheduler) ?? {};
  return {
    name: scheduler.name ?? null,
    state: stateOf(scheduler),
    now: new Date(nowOf(scheduler)).toISOString(),
    access: request.mayWrite ? 'write' : 'read',
    signIn,
    size: scheduler.size,
    hasStore: storeOf(scheduler) !== undefined,
    outage: outage ? clipped(messageOf(outage)) : undefined,
    troubled: await viewsOf(failing.concat(stuck, retrying).slice(0, TROUBLED_SHOWN), sources, request),
    troubledCount: failing.length + stuck.length,
    retryingCount: retrying.length,
    failedSent: await stored.countFailed(SEARCH_TIMEOUT),
    pastFailures: visibleTo(request, history.pastFailures),
    ...queuesOf(scheduler, QUEUES_SHOWN),
  };
}

async function health({ scheduler }: Sources, { query, pace }: ApiRequest): Promise<Answer> {
  const found = scheduler.health({ failures: countIn(query, 'failures', 1) ?? 1 });
  const problems = await pace.map(found.problems, ({ kind, message, job }) => ({
    kind,
    message: clipped(message),
    job: job && clippedJSON(job),
  }));
  return { status: found.ok ? 200 : 503, body: { ok: found.ok, problems } };
}

async function list(sources: Sources, request: ApiRequest): Promise<JobsPage> {
  const { items, ...selection } = await select(sources, request);
  return { jobs: await viewsOf(items, sources, request), ...selection };
}

async function detail(sources: Sources, request: ApiRequest, key: string): Promise<JobDetail> {
  const job = await jobOf(sources, request, key);
  const [view] = await viewsOf([job], sources, request);
  return { ...(view as JobView), upcoming: upcomingOf(job, UPCOMING_SHOWN).map((slot) => slot.toISOString()) };
}

/** Answers as soon as the run has been started or refused, and does not wait for its end. */
async function run(sources: Sources, request: ApiRequest, key: string): Promise<Answer> {
  const { scheduler, stored } = sources;
  const job = await jobOf(sources, request, key);
  if (stateOf(scheduler) === 'stopped') throw new HttpError(409, 'The scheduler has been stopped.');
  const { isDurable, isPaused } = factsOf(job);
  if (isDurable && !isPaused && stateOf(scheduler) === 'running' && stored.isUsable) {
    // Through the store, the run cannot overlap with one in another process. The key makes many clicks one run.
    if (job.state === 'running') throw new HttpError(409, 'A run is still going.');
    await scheduler
      .after(0)
      .id(`by hand: ${job.id}`.slice(0, 1000), { ifExists: 'replace' })
      .send(job.id as string);
    stored.forgetSearches();
  } else {
    // The promise of a run that is skipped at once has settled already, and so wins the race.
    const record = await Promise.race([job.runNow(), undefined]);
    if (record?.status === 'skipped')
      throw new HttpError(409, 'The run was skipped, as the last one is still going or a guard or queue refused it.');
  }
  return { status: 202, body: { ok: true } };
}

function control(change: (job: Job) => unknown): Route[2] {
  return async (sources, request, key) => {
    change(await jobOf(sources, request, key));
    return ok({ ok: true });
  };
}

async function sent({ stored }: Sources, { query, mayWrite }: ApiRequest): Promise<SentPage> {
  const page = await stored.sent(query);
  return mayWrite ? page : { ...page, sent: page.sent.map((each) => ({ ...each, payload: undefined })) };
}

/** The key is a parameter and no part of the path, since it can be any text. */
function changeSent(method: 'resend' | 'unsend'): Route[2] {
  return async ({ scheduler, stored }, { query }) => {
    stored.check();
    const isChanged = await scheduler[method](query.get('key') ?? '');
    stored.forgetSearches();
    if (!isChanged) throw new HttpError(404, 'The store has nothing with this key that can be changed.');
    return ok({ ok: true });
  };
}

/** All that there is besides the page. */
export const ROUTES: readonly Route[] = [
  ['GET', 'health', health],
  ['GET', 'api/overview', (sources, request) => overview(sources, request).then(ok)],
  ['GET', 'api/jobs', (sources, request) => list(sources, request).then(ok)],
  ['GET', 'api/jobs/*', (sources, request, key) => detail(sources, request, key).then(ok)],
  ['POST', 'api/jobs/*/run', run],
  ['POST', 'api/jobs/*/pause', control((job) => job.pause())],
  ['POST', 'api/jobs/*/resume', control((job) => job.resume())],
  ['GET', 'api/timeline', (sources, request) => timelineOf(sources, request).then(ok)],
  ['GET', 'api/sent', (sources, request) => sent(sources, request).then(ok)],
  ['POST', 'api/sent/resend', changeSent('resend')],
  ['POST', 'api/sent/discard', changeSent('unsend')],
  ['GET', 'api/others', ({ stored }, { query, pace }) => stored.others(query, pace).then(ok)],
];
