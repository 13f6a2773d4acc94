import type { JobId } from '../api/job.js';
import { EverwhenError } from '../base/errors.js';
import { invalid } from '../base/validate.js';
import type { DrivenJob, JobDriver } from '../job/driver.js';
import type { JobOptions } from '../job/policies.js';
import type { Spec } from '../schedule/spec.js';
import { NEVER } from '../schedule/timeline.js';
import type { StoreConnection, StoreContext } from '../scheduler/store-port.js';
import { planTrigger } from '../trigger/plan.js';
import type { Driver } from './backend.js';
import { StoreClient, storeError } from './client.js';
import { DefinedDriver, DurableDriver } from './drivers.js';
import { keyOfMessage, messageData, messageOfKey, sendsChannel } from './format.js';
import { payloadJSON } from './payload.js';

/** What a scheduler gets from its store. */
export class Connection implements StoreConnection {
  private readonly client: StoreClient;
  /** The drivers of the jobs that can be sent to, so that a run sent from here need not wait for a poll. */
  private readonly drivers = new Map<JobId, DefinedDriver>();

  constructor(context: StoreContext, driver: Driver) {
    this.client = new StoreClient(context, driver);
  }

  driverFor(
    spec: Spec,
    { id, ifExists, restart, policies }: JobOptions,
    predecessor: DrivenJob | undefined,
  ): JobDriver {
    if (!policies?.durable) return new DefinedDriver(this.client, this.drivers);
    if (id === undefined)
      throw new EverwhenError('NOT_DURABLE', 'A durable job needs an .id(), by which it is stored.');
    if (restart !== undefined) throw new EverwhenError('NOT_DURABLE', 'A job that restarts cannot be durable.');
    // What is stored of the same schedule is left behind by a wait that is put off, and by a job's last run that declares it anew.
    const isPutOff = spec.kind === 'after' && ifExists === 'replace';
    return new DurableDriver(this.client, this.drivers, isPutOff || predecessor?.trigger.hasSlotLeft === false);
  }

  /** Stores a run of the job with this id, and gives its key. Bad input throws, and a failure of the store rejects. */
  send(spec: Spec, job: JobId, payload: unknown): Promise<string> {
    const json = payloadJSON(payload);
    const at = this.startOf(spec);
    const id = crypto.randomUUID();
    const key = keyOfMessage(job, id);
    if (at === NEVER) {
      if (spec.kind === 'at' && spec.ifPast === 'skip') return Promise.resolve(key);
      throw new EverwhenError('NO_SLOT_FOUND', 'send(): the schedule has no slot, so the run would never happen.');
    }
    return this.ask(async () => {
      await this.client.backend.add(sendsChannel(job), id, at, messageData(at, json));
      this.drivers.get(job)?.expect(at);
      return key;
    });
  }

  /** Takes a stored run back. False if it has started, is over or never was. */
  unsend(key: unknown): Promise<boolean> {
    if (typeof key !== 'string') throw invalid('unsend(): the id', 'the text that send() gave', key);
    const [job, id] = messageOfKey(key) ?? [];
    return job && id ? this.ask(() => this.client.backend.remove(sendsChannel(job), id)) : Promise.resolve(false);
  }

  ready(): Promise<void> {
    return this.client.ready();
  }

  review(): void {
    this.client.review();
  }

  close(): Promise<void> {
    return this.client.close();
  }

  private ask<Result>(talk: () => Promise<Result>): Promise<Result> {
    return this.client.call(talk).catch((error) => Promise.reject(storeError(error)));
  }

  /** When a job with this one-shot schedule would start, or `NEVER`. An instant that has passed stays as it is. */
  private startOf(spec: Spec): number {
    const { context } = this.client;
    // A one-shot holds no iterable, so the trigger has nothing to tell its owner.
    const ignore = (): void => {};
    const scheduleContext = context.scheduleContextFor(undefined);
    const trigger = planTrigger(spec, { context, scheduleContext, triggerChanged: ignore, sourceFailed: ignore });
    for (const problem of trigger.takeProblems(0)) if ('error' in problem) throw problem.error;
    return spec.modifiers.jitter ? trigger.start(context) : trigger.position(context, context.time.now()).slot;
  }
}
