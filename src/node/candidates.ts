// From the entries of files to all that starting their jobs needs.

import type { Run } from '../api/job.js';
import { canonical } from '../base/hash.js';
import type { Draft } from '../builder/context.js';
import { INSIDE, type Scheduler } from '../scheduler/scheduler.js';
import { type Action, actionOf } from './actions.js';
import type { LineListener } from './child/output.js';
import { chainOf } from './drafts.js';
import type { JobEntry, JobFile } from './file/entries.js';
import { duplicateMessage } from './file/tree.js';
import { Host } from './host.js';
import { FailureHandler } from './on-failure.js';
import type { Problems } from './problems.js';

/** A job of a file that is ready to be started. */
export interface Candidate {
  readonly entry: JobEntry;
  readonly draft: Draft;
  readonly onFailure: FailureHandler | undefined;
  /** The same for as long as the file says the same of the job. */
  readonly fingerprint: string;
}

/** Gives what gets the output of a job's program or thread. */
export type ListenerFor = (job: string) => LineListener;

function fingerprintOf({ description, comments, ...entry }: JobEntry): string {
  // A crontab's @reboot must not run again because a variable above it has changed.
  if (comments && entry.when?.[0]?.value === '@reboot') return entry.name;
  const withoutPlaces = JSON.stringify(entry, function (this: object, key, value) {
    return key === 'place' && typeof value?.file === 'string' && (this === entry || 'value' in this)
      ? undefined
      : value;
  });
  return canonical(JSON.parse(withoutPlaces));
}

/** A thread's output goes to that of the process, unless someone listens for it. */
const toProcess: LineListener = (line, stream) => process[stream].write(`${line}\n`);

function workOf(
  action: Action,
  onFailure: FailureHandler | undefined,
  listener: LineListener | undefined,
): Pick<Draft, 'fn' | 'args'> {
  if ('fn' in action) return { fn: action.fn, args: action.args.length > 0 ? action.args : undefined };
  if (!onFailure) return { fn: (run) => action.start(run, { onLine: listener }) };
  const passOn = listener ?? (action.isThread ? toProcess : undefined);
  const start = (run: unknown, keep: LineListener): Promise<unknown> =>
    action.start(run, { onLine: (...line) => [keep(...line), passOn?.(...line)] });
  return { fn: (run) => onFailure.watch((run as Run).key, (keep) => start(run, keep)) };
}

/** Checks all the jobs of some files, and gives those that are enabled. The modules of the others are not imported. */
export async function candidatesOf(
  scheduler: Scheduler,
  files: readonly JobFile[],
  problems: Problems,
  listenerFor: ListenerFor | undefined,
): Promise<Candidate[]> {
  const warn = (message: string): void => scheduler[INSIDE].context.events.log('warn', message);
  const context = { problems, host: new Host(), warn };
  const candidates: Candidate[] = [];
  const byName = new Map<string, JobEntry>();
  for (const entry of files.flatMap(({ jobs }) => jobs)) {
    const first = byName.get(entry.name);
    if (first) problems.add(entry.place, duplicateMessage(entry.name, first.place));
    else byName.set(entry.name, entry);
    const chain = chainOf(scheduler, entry, problems);
    if (entry.enabled === false) continue;
    const listener = listenerFor?.(entry.name);
    const action = await actionOf(entry, context);
    const handler = entry.onFailure && (await actionOf(entry.onFailure, context));
    const onFailure = handler && new FailureHandler(handler, entry.onFailure?.timeout, listener);
    if (!chain || !action) continue;
    const draft = { ...chain, ...workOf(action, onFailure, listener) };
    candidates.push({ entry, draft, onFailure, fingerprint: fingerprintOf(entry) });
  }
  return candidates;
}
