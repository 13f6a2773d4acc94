import type { JobId } from '../api/job.js';
import type { Sent } from '../api/store.js';
import { EverwhenError } from '../base/errors.js';
import { checkChoice, checkOptions, invalid } from '../base/validate.js';
import type { JobDriver } from '../job/driver.js';
import { type Identity, type JobOptions, parseJobId } from '../job/policies.js';
import type { Spec } from '../schedule/spec.js';
import type { StoreConnection } from '../scheduler/store-port.js';
import type { Trigger } from '../trigger/trigger.js';
import { DurableJob } from './durable/durable-job.js';
import { storeError } from './failure.js';
import { isStorable, keyOfItem } from './format.js';
import * as edits from './sent/edits.js';
import { Inbox } from './sent/inbox.js';
import { listSent } from './sent/listing.js';
import { envelopeOf } from './sent/message.js';
import { payloadJSON } from './sent/payload.js';
import { Worker } from './worker/worker.js';

const MAX_KEY_LENGTH = 1000;

function parseKey(key: unknown, name: string): string {
  if (typeof key === 'string' || Number.isFinite(key)) return String(key);
  throw invalid(name, 'the text that send() gave', key);
}

function storedId(job: unknown, name: string): string {
  const id = String(parseJobId(job, name));
  if (isStorable(id)) return id;
  throw invalid(name, 'text without a NUL or a lone surrogate, since it is stored', id);
}

/** What a scheduler gets from its store. Bad input throws, and a failure of the store rejects. */
export class Connection extends Worker implements StoreConnection {
  driverFor(spec: Spec, { id, ifExists, restart, policies }: JobOptions, predecessor: Trigger | undefined): JobDriver {
    if (!policies?.durable) return new Inbox(this, storedId(id, 'define(): the id'));
    if (id === undefined)
      throw new EverwhenError('NOT_DURABLE', 'A durable job needs an .id(), by which it is stored.');
    if (restart !== undefined) throw new EverwhenError('NOT_DURABLE', 'A job that restarts cannot be durable.');
    const driver = new DurableJob(this, storedId(id, 'The id of a durable job'));
    // A job usually goes on from the stored position of the same schedule. It starts afresh if it is an `after()` that
    // replaces itself, as in a debounce, or if its predecessor has no slot left, as when a last run declares it again.
    driver.mirror.startsAfresh =
      (spec.kind === 'after' && ifExists === 'replace') || predecessor?.hasSlotLeft === false;
    return driver;
  }

  send(spec: Spec, { id: chosen, ifExists }: Identity, jobId: JobId, given: unknown): Promise<string> {
    const [job, id] = [storedId(jobId, 'send(): the handler'), crypto.randomUUID()];
    const key = chosen === undefined ? keyOfItem(job, id) : String(chosen);
    if (chosen !== undefined && key.length > MAX_KEY_LENGTH)
      throw invalid('send(): the id', 'at most 1,000 characters long', key);
    const send = { key, job, ifExists, payload: payloadJSON(given), envelope: envelopeOf(spec, key, this.context) };
    if (chosen === undefined) return this.ask(() => this.editor.change(key, () => edits.add(send, id), 'made up'));
    const [{ random }, guess] = [this.context, ifExists === 'replace' ? undefined : ('new' as const)];
    return this.ask(() => this.editor.change(key, (found, now) => edits.send(found, now, send, random), guess));
  }

  unsend(given: unknown): Promise<boolean> {
    const key = parseKey(given, 'unsend(): the key');
    return this.ask(() => this.editor.change(key, edits.unsend));
  }

  resend(given: unknown): Promise<boolean> {
    const key = parseKey(given, 'resend(): the key');
    return this.ask(() => this.editor.change(key, edits.resend));
  }

  sent(filter: unknown): AsyncIterableIterator<Sent> {
    const { job, state, key } = checkOptions(filter, 'the filter of sent()', ['job', 'state', 'key']);
    return listSent(this, {
      job: job === undefined ? job : storedId(job, 'sent(): job'),
      state: state === undefined ? state : checkChoice(state, 'sent(): state', ['pending', 'running', 'failed']),
      key: key === undefined ? key : parseKey(key, 'sent(): key'),
    });
  }

  forget(given: unknown): Promise<void> {
    const job = storedId(given, 'forget(): the id');
    return this.ask(() => this.editor.forget(job));
  }

  ready(): Promise<void> {
    return this.watcher.ready();
  }

  review(): void {
    for (const each of [this.watcher, ...this.watcher.all, ...this.isolation.claims]) each.review();
  }

  /** Lets go of the store once what the runs left has been handed back, or that has failed. */
  async close(): Promise<void> {
    const { context } = this;
    await context.runtime.until({ isMet: () => context.mode !== 'stopped' || !this.isBusy });
    if (context.mode === 'stopped') await this.backend.close();
  }

  /** Makes a call to the store, whose failure becomes a coded error. */
  ask<Result>(talk: () => Promise<Result>): Promise<Result> {
    return this.call(talk).catch((error) => Promise.reject(storeError(error)));
  }
}
