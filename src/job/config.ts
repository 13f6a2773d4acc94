import type { JobId } from '../api/job.js';
import type { JobContext, ReplacedRuns } from './context.js';
import type { JobDriver } from './driver.js';
import type { Gate } from './gate.js';
import type { Listeners } from './listeners.js';
import type { Policies } from './policies.js';

/** What a job has been told to be. It is never changed, only replaced, so jobs with nothing of their own share one. */
export interface JobConfig {
  readonly context: JobContext;
  readonly policies: Policies;
  readonly gates: readonly Gate[];
  readonly id: JobId | undefined;
  readonly tags: readonly string[];
  /** What the function is called with instead of `run`. */
  readonly args: readonly unknown[] | undefined;
  readonly listeners: Listeners | undefined;
  /** The wait before a one-shot starts again. */
  readonly restart: number | undefined;
  readonly driver: JobDriver | undefined;
  /** The runs of the jobs that this one has replaced, for as long as any is going. They count for its overlap. */
  readonly replaced: Set<ReplacedRuns> | null;
}

/** The same config with some parts replaced. It names each part, so that all configs have one shape in V8. */
export function withConfig(config: JobConfig, changes: Partial<JobConfig>): JobConfig {
  const { policies = config.policies, gates = config.gates, id = config.id, tags = config.tags } = changes;
  const {
    args = config.args,
    listeners = config.listeners,
    restart = config.restart,
    driver = config.driver,
    replaced = config.replaced,
  } = changes;
  return { context: config.context, policies, gates, id, tags, args, listeners, restart, driver, replaced };
}

/** The config of a job with nothing of its own. */
export function defaultConfig(context: JobContext, policies: Policies, gates: readonly Gate[]): JobConfig {
  const tags = Object.freeze([]);
  return {
    context,
    policies,
    gates,
    id: undefined,
    tags,
    args: undefined,
    listeners: undefined,
    restart: undefined,
    driver: undefined,
    replaced: null,
  };
}
