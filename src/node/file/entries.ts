// What a job file or a crontab says, in the one form that jobs are made from.

import type { DateOrder, Location } from '../../api/values.js';
import type { Spec } from '../../schedule/spec.js';
import type { FilePosition } from '../problems.js';
import type { ActionFields, JobFields, QueueFields } from './format.js';
import type { Placed } from './shapes.js';
import type { StoreAddress } from './store.js';
import type { Variables } from './variables.js';

/** Something to do, with what it takes from its job and its file filled in. */
export interface ActionEntry extends Pick<JobFields, 'run' | 'worker' | 'exec' | 'shell' | 'cwd' | 'input' | 'user'> {
  /** What its paths are relative to. */
  readonly folder: string;
  /** What its program or thread gets besides the variables of the process. */
  readonly variables: Variables;
}

/** What to do after a failure. */
interface FailureEntry extends ActionEntry, Pick<ActionFields, 'timeout'> {}

/** A job with what it takes from its file filled in. A key that had a problem is missing. */
export interface JobEntry extends ActionEntry, Omit<JobFields, 'when' | 'env' | 'envFile' | 'onFailure'> {
  readonly name: string;
  readonly place: FilePosition;
  /** Whether its file has a store. A crontab cannot say, and leaves it to the scheduler. */
  readonly hasStore: boolean | undefined;
  readonly when?: readonly Placed<string | Spec>[];
  readonly dateOrder?: DateOrder;
  readonly onFailure?: FailureEntry;
  /** The comments between a crontab's line and the job before it. Only the jobs of a crontab have this key. */
  readonly comments?: readonly string[];
}

/** What a file says. */
export interface JobFile {
  readonly isCrontab?: boolean;
  readonly zone?: string;
  readonly location?: Location;
  readonly store?: Placed<StoreAddress>;
  readonly queues: ReadonlyMap<string, Placed<QueueFields>>;
  readonly jobs: readonly JobEntry[];
  /** The comments below a crontab's last job. */
  readonly lastComments?: readonly string[];
  /** The names of the process's variables that it reads. */
  readonly processVariables: ReadonlySet<string>;
}
