import type { Clock } from '../api/clock.js';
import type { Logger } from '../api/job.js';
import type { DateOrder, Location } from '../api/values.js';
import { JOB_HABITS } from '../base/habits.js';
import {
  checkBoolean,
  checkChoice,
  checkFunction,
  checkLimit,
  checkMethods,
  checkOptions,
  invalid,
  isObject,
} from '../base/validate.js';
import { parseHolidays } from '../builder/steps.js';
import { type Policies, parsePolicies } from '../job/policies.js';
import { checkConcurrency } from '../queue/options.js';
import type { Exceptions } from '../schedule/spec.js';
import { parseLocation } from '../schedule/sun.js';
import { hostClock } from '../time/clock.js';
import { hostZone, parseZone, type Zone } from '../time/zone.js';
import { CONNECT, type Connectable } from './store-port.js';

/** A scheduler's options, checked and complete. */
export interface Settings {
  readonly name: string | undefined;
  readonly zone: Zone;
  readonly location: Location | undefined;
  readonly holidays: Exceptions | undefined;
  readonly dateOrder: DateOrder | undefined;
  readonly clock: Clock;
  readonly random: () => number;
  readonly logger: Logger;
  readonly defaults: Policies;
  readonly maxJobs: number;
  readonly concurrency: number;
  readonly keepAlive: boolean;
  readonly isPaused: boolean;
  readonly store: Connectable | undefined;
}

const KEYS = [
  'name',
  'zone',
  'location',
  'holidays',
  'dateOrder',
  'clock',
  'random',
  'logger',
  'defaults',
  'maxJobs',
  'concurrency',
  'unref',
  'paused',
  'store',
] as const;

function checkedRandom(random: () => unknown): () => number {
  return () => {
    const value = random();
    if (typeof value === 'number' && value >= 0 && value <= 1) return value;
    throw invalid('The result of random', 'a number from 0 to 1', value);
  };
}

function parseDefaults(value: unknown): Policies {
  const defaults = parsePolicies(value, 'defaults');
  if (typeof defaults.via === 'object') throw invalid('defaults: via', 'the name of a queue', value);
  if (defaults.durable) throw invalid('defaults: durable', 'left to each job, as it needs an id', true);
  return defaults;
}

function checkStore(store: unknown): Connectable | undefined {
  if (store === undefined || (isObject(store) && CONNECT in store)) return store as Connectable | undefined;
  throw invalid('store', 'made by sqliteStore() or bullmqStore()', store);
}

/** Checks a scheduler's options. */
export function parseSettings(options: unknown): Settings {
  const given = checkOptions(options, 'the scheduler options', KEYS, JOB_HABITS);
  const { name, zone, location, holidays, dateOrder, random, clock = hostClock(), logger = console } = given;
  const { maxJobs = Infinity, concurrency = Infinity, unref = false, paused = false } = given;
  if (name !== undefined && typeof name !== 'string') throw invalid('name', 'text', name);
  return {
    name,
    zone: zone === undefined ? hostZone() : parseZone(zone, 'zone'),
    location: location === undefined ? location : parseLocation(location, 'location'),
    holidays: holidays === undefined ? holidays : parseHolidays(holidays, 'holidays'),
    dateOrder: dateOrder === undefined ? dateOrder : checkChoice(dateOrder, 'dateOrder', ['mdy', 'dmy']),
    clock: checkMethods<Clock>(clock, 'clock', ['now', 'monotonic', 'setTimer']),
    random: random === undefined ? () => Math.random() : checkedRandom(checkFunction(random, 'random')),
    logger: checkMethods<Logger>(logger, 'logger', ['warn', 'error']),
    defaults: parseDefaults(given.defaults),
    maxJobs: checkLimit(maxJobs, 'maxJobs', 1),
    concurrency: checkConcurrency(concurrency),
    keepAlive: !checkBoolean(unref, 'unref'),
    isPaused: checkBoolean(paused, 'paused'),
    store: checkStore(given.store),
  };
}
