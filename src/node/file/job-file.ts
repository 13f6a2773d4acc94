import { dirname } from 'node:path';
import type { Location } from '../../api/values.js';
import { show } from '../../base/validate.js';
import type { Spec } from '../../schedule/spec.js';
import type { FilePosition, Problems } from '../problems.js';
import { readText } from './decode.js';
import { type JobFields, type QueueFields, SECTIONS, sections } from './format.js';
import { entriesOf, type Placed, type Reading } from './shapes.js';
import { addressOf, type StoreAddress } from './store.js';
import { parseSyntax } from './syntax.js';
import { isTask, jobsOfTask, task } from './taskeduler.js';
import { type Entry, readTree } from './tree.js';

/** A job with what it takes from its file filled in. A key that had a problem is missing. */
export interface JobEntry extends Omit<JobFields, 'when'> {
  readonly name: string;
  readonly place: FilePosition;
  /** What its paths are relative to. */
  readonly folder: string;
  /** Whether its file has a store. */
  readonly hasStore: boolean;
  readonly when?: readonly Placed<string | Spec>[];
}

/** What a job file says. */
export interface JobFile {
  readonly zone?: string;
  readonly location?: Location;
  readonly store?: Placed<StoreAddress>;
  readonly queues: ReadonlyMap<string, Placed<QueueFields>>;
  readonly jobs: readonly JobEntry[];
  /** The variables that it reads. */
  readonly variables: ReadonlySet<string>;
}

function tasksOf(entries: readonly Entry[], reading: Reading): Omit<JobEntry, 'folder' | 'hasStore'>[] {
  return entries.flatMap(({ key, place, value }) =>
    jobsOfTask(key, task.read({ ...value, place }, show(key), reading) ?? {}).map(({ name, when, run }) => ({
      name,
      place: when.place,
      when: [when],
      run,
    })),
  );
}

/** Reads as much of a file as it can, and notes what is wrong with the rest. `file` is its name in messages. */
export async function readJobFile(path: string, file: string, problems: Problems): Promise<JobFile | undefined> {
  const text = await readText(path, file, problems);
  const syntax = text === undefined ? undefined : parseSyntax(text, file, problems);
  const root = syntax && readTree(syntax, problems);
  const reading = { problems, variables: new Set<string>() };
  const entries = root && entriesOf(root, 'The file', reading)?.filter(({ key }) => !key.startsWith('x-'));
  if (!root || !entries) return undefined;

  const tasks = new Set(entries.filter(({ key, value }) => isTask(value, Object.hasOwn(SECTIONS, key))));
  const own = new Map(entries.filter((entry) => !tasks.has(entry)).map((entry) => [entry.key, entry]));
  const read = sections.read({ kind: 'map', place: root.place, entries: own }, 'the file', reading);
  const { zone, location, holidays, store, defaults, queues = new Map(), jobs = [] } = read ?? {};
  const written = [...jobs].map(([name, { place, value }]) => ({ name, place, ...value }));
  const inherited = { folder: dirname(path), hasStore: store !== undefined, zone, location, holidays, ...defaults };
  return {
    zone,
    location,
    store: store && { ...store, value: addressOf(store.value, dirname(path)) },
    queues,
    jobs: [...written, ...tasksOf([...tasks], reading)].map((job) => ({ ...inherited, ...job })),
    variables: reading.variables,
  };
}
