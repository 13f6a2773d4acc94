// Runs that are stored one by one.

import type { JobId } from '../api/job.js';
import { EverwhenError, noStore } from '../base/errors.js';
import { invalid } from '../base/validate.js';
import type { Engine } from '../job/engine.js';
import { ScheduledJob } from '../job/job.js';
import { planCourse } from '../job/planning.js';
import { type JobOptions, parseIdentity } from '../job/policies.js';
import type { Spec } from '../schedule/spec.js';
import { NEVER } from '../schedule/timeline.js';
import { runsOnce } from '../schedule/traits.js';
import { type StoreClient, storeError } from './client.js';
import { keyOfMessage, messageData, messageOfKey, sendsChannel } from './format.js';
import { payloadJSON } from './payload.js';

function ask<Result>(link: StoreClient, talk: () => Promise<Result>): Promise<Result> {
  return link.call(talk).catch((error) => Promise.reject(storeError(error)));
}

/** When a job with this schedule would start, or `NEVER`. */
function startOf(engine: Engine, spec: Spec): number {
  const now = engine.wheel.now();
  const course = planCourse(new ScheduledJob(engine.plainSetup, () => {}, spec, now), spec, now);
  if (course.failures) throw course.failures[0];
  if (course.slot === NEVER) return NEVER;
  return course.startRange ? course.start : course.slot;
}

/** Stores a run of the job with this id, and gives its key. Bad input throws, and a failure of the store rejects. */
export function send(engine: Engine, spec: Spec, options: JobOptions, job: unknown, payload: unknown): Promise<string> {
  if (!runsOnce(spec)) {
    throw new EverwhenError(
      'INVALID_STEP',
      'send() follows at() or after(). For a recurring job, use .id().durable().',
    );
  }
  if (Object.values({ ...options, policies: undefined, ...options.policies }).some((value) => value !== undefined)) {
    throw new EverwhenError('INVALID_STEP', 'send() takes no policies, id or tags. Give them to define().');
  }
  const target = parseIdentity(job).id as JobId;
  const { link } = engine;
  if (!link) throw noStore('send()');
  const json = payloadJSON(payload);
  const at = startOf(engine, spec);
  const id = crypto.randomUUID();
  const key = keyOfMessage(target, id);
  if (at === NEVER) {
    if (spec.kind === 'at' && spec.ifPast === 'skip') return Promise.resolve(key);
    throw new EverwhenError('NO_SLOT_FOUND', 'send(): the schedule has no slot, so the run would never happen.');
  }
  return ask(link, async () => {
    await link.backend.add(sendsChannel(target), id, at, messageData(at, json));
    engine.jobs.get(target)?.setup.stored?.expect(at);
    return key;
  });
}

/** Takes a stored run back. False if it has started, is over or never was. */
export function unsend(engine: Engine, key: unknown): Promise<boolean> {
  const { link } = engine;
  if (!link) throw noStore('unsend()');
  if (typeof key !== 'string') throw invalid('unsend(): the id', 'the text that send() gave', key);
  const [job, id] = messageOfKey(key) ?? [];
  return job && id ? ask(link, () => link.backend.remove(sendsChannel(job), id)) : Promise.resolve(false);
}
