import { Console } from 'node:console';
import type { JobSet } from '../node/job-set.js';
import { formatProblem, JobFileError } from '../node/problems.js';
import { STOP_SIGNALS, stopOnSignals } from '../node/signals.js';
import { parseGrace } from '../scheduler/grace.js';
import { Scheduler } from '../scheduler/scheduler.js';
import { counted } from '../text/describe/english.js';
import { formatDuration } from '../time/duration.js';
import { type Command, type Given, type Option, UsageError } from './command.js';
import { listen, parseAddress, takeToken } from './listen.js';
import { Log } from './log.js';
import { narrowedTo, runOnce } from './once.js';
import { loadProject, PROJECT_OPTIONS, readProject, zoneOfProject } from './project.js';
import { openStore } from './store.js';
import { containStrays } from './strays.js';

/** The options that say how to run. */
export const RUN_OPTIONS = {
  ...PROJECT_OPTIONS,
  grace: { value: 'DURATION', help: 'How long runs may go on after SIGINT or SIGTERM. Default 5s.' },
  json: { help: 'Log JSON lines.' },
  listen: { value: '[HOST:]PORT', help: 'Serve the dashboard and /health. The default host is 127.0.0.1.' },
} satisfies Record<string, Option>;

/** The grace period that the user asked for. */
export function graceOf(given: Given): number {
  return given.read('grace', (grace) => parseGrace({ grace }, '--grace')) ?? parseGrace(undefined, '--grace');
}

const ignore = (): void => {};

async function reload(set: JobSet, log: Log): Promise<void> {
  const before = new Set(set.jobs);
  try {
    await set.reload();
  } catch (error) {
    if (!(error instanceof JobFileError)) log.error('The job files cannot be used.', error);
    else for (const each of error.problems) log.write('error', undefined, formatProblem(each));
    log.write('reload', undefined, 'failed; the old jobs go on', { isApplied: false });
    return;
  }
  const changed = set.jobs.filter((job) => !before.has(job));
  log.write('reload', undefined, `${counted(set.jobs.length, 'job')}, ${changed.length} new or changed`, {
    isApplied: true,
  });
  for (const job of changed) log.announce(job, set.descriptionOf(job));
}

/** Reloads on SIGHUP from now on, since the signal would end a process that is still loading. */
function reloadOnHangUp(loading: Promise<JobSet>, log: Log, isStopping: () => boolean): () => Promise<void> {
  let latest = Promise.resolve();
  process.on('SIGHUP', () => {
    latest = latest.then(() => loading).then((set) => (isStopping() ? undefined : reload(set, log)), ignore);
  });
  return () => latest;
}

/** Resolves when nothing is left, not even a reload that may bring more. */
async function serve(scheduler: Scheduler, reloads: () => Promise<void>): Promise<void> {
  for (let latest: Promise<void> | undefined; latest !== reloads(); ) {
    latest = reloads();
    await latest;
    await scheduler.finished();
  }
}

/** `everwhen run`. */
export const run: Command = {
  summary: 'Run the jobs of job files, crontabs and modules. SIGHUP reloads the files.',
  usage: '[FILE...]',
  options: { ...RUN_OPTIONS, once: { value: 'ID', help: `Run this job now, and exit with its program's code.` } },
  async run(given) {
    const grace = graceOf(given);
    const only = given.read('once', String);
    const address = given.read('listen', parseAddress);
    if (address && only !== undefined) throw new UsageError('--once and --listen cannot be used together.');
    const token = address && takeToken();
    // What the jobs print must not get in between the JSON lines.
    if (given.has('json')) globalThis.console = new Console(process.stderr) as typeof console;
    const whole = await readProject(given);
    const project = only === undefined ? whole : narrowedTo(only, whole);
    const log = new Log(zoneOfProject(project), given.has('json'));
    const store = project.store && (await openStore(project.store));
    const scheduler = new Scheduler({ logger: log, store, paused: only !== undefined });
    log.follow(scheduler);

    let isStopping = false;
    const stopped = new Promise<number>((resolve) => {
      const stop = (why: string, code: number, details?: object): void => {
        if (!isStopping) log.write('stop', undefined, `${why}; runs have ${formatDuration(grace)} to finish`, details);
        isStopping = true;
        resolve(code);
      };
      for (const signal of STOP_SIGNALS) process.once(signal, () => stop(signal, 0, { signal }));
      containStrays(scheduler, log, project.problems.concealer(), (code) => stop('process.exit() was called', code));
    });
    stopOnSignals(scheduler, { grace });
    let jobSet: JobSet | undefined;
    // A port that is taken has to be found before any job starts.
    if (address) await listen(scheduler, address, token, (job) => jobSet?.descriptionOf(job), log);
    const loading = loadProject(project, scheduler, (job) => (line, stream) => log.output(job, line, stream));
    const reloads = reloadOnHangUp(loading, log, () => isStopping || only !== undefined);

    const served = loading.then(async (set) => {
      jobSet = set;
      if (only !== undefined) return isStopping ? 1 : runOnce(only, scheduler, project);
      if (project.store) await scheduler.ready().catch((error) => isStopping || Promise.reject(error));
      if (isStopping) return stopped;
      for (const job of scheduler.jobs()) log.announce(job, set.descriptionOf(job));
      log.write('ready', undefined, `${counted(scheduler.size, 'job')}, process ${process.pid}`, { pid: process.pid });
      await serve(scheduler, reloads);
      // With a dashboard, a job that has no slot left can still be run by hand.
      return isStopping || address ? stopped : 0;
    });
    try {
      // A module that calls process.exit() as it loads fails to load, and that problem is the one to tell.
      const loaded = stopped.then((code) => (code === 0 ? code : loading.then(() => code)));
      return await (only === undefined ? Promise.race([served, loaded]) : served);
    } finally {
      await scheduler.stop({ grace });
    }
  },
};
