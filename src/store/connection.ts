import type { JobId } from '../api/job.js';
import type { Sent } from '../api/store.js';
import { EverwhenError } from '../base/errors.js';
import { checkChoice, checkOptions, invalid } from '../base/validate.js';
import type { DrivenJob, JobDriver } from '../job/driver.js';
import { type Identity, type JobOptions, parseJobId } from '../job/policies.js';
import type { Spec } from '../schedule/spec.js';
import type { StoreConnection, StoreContext } from '../scheduler/store-port.js';
import type { Driver } from './backend.js';
import { StoreClient, storeError } from './client.js';
import { DefinedDriver, DurableDriver, type SharedByDrivers } from './drivers.js';
import { keyOfItem } from './format.js';
import { forget, resend, sendKeyed, unsend } from './sent/edits.js';
import { Inbox } from './sent/inbox.js';
import { listSent } from './sent/listing.js';
import { envelopeOf, messageData } from './sent/message.js';
import { payloadJSON } from './sent/payload.js';
import { Watcher } from './watcher.js';

const MAX_KEY_LENGTH = 1000;

function parseKey(key: unknown, name: string): string {
  if (typeof key === 'string' || Number.isFinite(key)) return String(key);
  throw invalid(name, 'the text that send() gave', key);
}

/** What a scheduler gets from its store. Bad input throws, and a failure of the store rejects. */
export class Connection implements StoreConnection, SharedByDrivers {
  readonly client: StoreClient;
  readonly watcher: Watcher;
  readonly inboxes = new Map<string, Inbox>();

  constructor(context: StoreContext, driver: Driver) {
    this.client = new StoreClient(context, driver);
    this.watcher = new Watcher(this.client);
  }

  get outage(): unknown {
    return this.client.outage;
  }

  driverFor(
    spec: Spec,
    { id, ifExists, restart, policies }: JobOptions,
    predecessor: DrivenJob | undefined,
  ): JobDriver {
    if (!policies?.durable) return new DefinedDriver(this);
    if (id === undefined)
      throw new EverwhenError('NOT_DURABLE', 'A durable job needs an .id(), by which it is stored.');
    if (restart !== undefined) throw new EverwhenError('NOT_DURABLE', 'A job that restarts cannot be durable.');
    // A job usually goes on from the stored position of the same schedule. It starts afresh if it is an `after()` that
    // replaces itself, as in a debounce, or if its predecessor has no slot left, as when a last run declares it again.
    const isPutOff = spec.kind === 'after' && ifExists === 'replace';
    return new DurableDriver(this, isPutOff || predecessor?.trigger.hasSlotLeft === false);
  }

  send(spec: Spec, { id: chosen, ifExists }: Identity, jobId: JobId, given: unknown): Promise<string> {
    const { backend, context } = this.client;
    const job = String(jobId);
    const id = crypto.randomUUID();
    const key = chosen === undefined ? keyOfItem(job, id) : String(chosen);
    if (chosen !== undefined && key.length > MAX_KEY_LENGTH)
      throw invalid('send(): the id', 'at most 1,000 characters long', key);
    const payload = payloadJSON(given);
    const envelope = envelopeOf(spec, key, context);
    return this.ask(async () => {
      if (chosen !== undefined) await sendKeyed(backend, { key, job, ifExists, envelope, payload });
      else if (envelope) await backend.add(job, id, envelope.at, messageData(envelope, payload));
      if (ifExists === 'replace' && !envelope?.schedule) this.dropRetries(key);
      // A run that is sent from here need not wait for the watcher.
      if (envelope) this.inboxes.get(job)?.wake(envelope.at);
      return key;
    });
  }

  unsend(given: unknown): Promise<boolean> {
    const key = parseKey(given, 'unsend(): the key');
    return this.ask(async () => {
      const isTakenBack = await unsend(this.client.backend, key, this.client.now());
      if (isTakenBack) this.dropRetries(key);
      return isTakenBack;
    });
  }

  resend(given: unknown): Promise<boolean> {
    const key = parseKey(given, 'resend(): the key');
    return this.ask(async () => {
      const job = await resend(this.client.backend, key, this.client.now());
      if (job !== undefined) this.inboxes.get(job)?.wake();
      return job !== undefined;
    });
  }

  sent(filter: unknown): AsyncIterableIterator<Sent> {
    const { client } = this;
    const { job, state, key } = checkOptions(filter, 'the filter of sent()', ['job', 'state', 'key']);
    return listSent(
      { backend: client.backend, now: () => client.now(), ask: (talk) => this.ask(talk) },
      {
        job: job === undefined ? job : String(parseJobId(job, 'sent(): job')),
        state: state === undefined ? state : checkChoice(state, 'sent(): state', ['pending', 'running', 'failed']),
        key: key === undefined ? key : parseKey(key, 'sent(): key'),
      },
    );
  }

  forget(given: unknown): Promise<void> {
    const job = String(parseJobId(given, 'forget(): the id'));
    return this.ask(async () => {
      await forget(this.client.backend, job);
      this.inboxes.get(job)?.forgotten();
    });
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

  private dropRetries(key: string): void {
    // Any inbox that has a retry to wait for is among the scheduler's activities.
    for (const activity of this.client.context.runtime.activities)
      if (activity instanceof Inbox) activity.dropRetry(key);
  }

  /** Makes a call to the store, whose failure becomes a coded error. */
  ask<Result>(talk: () => Promise<Result>): Promise<Result> {
    return this.client.call(talk).catch((error) => Promise.reject(storeError(error)));
  }
}
