import type { Clock } from '../api/clock.js';
import type { Logger } from '../api/job.js';
import {
  checkBoolean,
  checkChoice,
  checkFunction,
  checkLimit,
  checkMethods,
  checkOptions,
  invalid,
} from '../base/validate.js';
import { language } from '../builder/when.js';
import { Engine } from '../job/engine.js';
import { parsePolicies } from '../job/policies.js';
import { checkConcurrency } from '../queue/options.js';
import { parseLocation } from '../schedule/sun.js';
import { driverOf } from '../store/backend.js';
import { StoreClient } from '../store/client.js';
import { systemClock } from '../time/clock.js';
import { hostZone, parseZone } from '../time/zone.js';

const KEYS = [
  'name',
  'zone',
  'location',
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

/** Checks a scheduler's options and makes its engine. */
export function createEngine(options: unknown): Engine {
  const given = checkOptions(options, 'the scheduler options', KEYS);
  const { name, zone, location, dateOrder, random, clock = systemClock, logger = console } = given;
  const { maxJobs = Infinity, concurrency = Infinity, unref = false, paused = false } = given;
  if (name !== undefined && typeof name !== 'string') throw invalid('name', 'text', name);
  const engine = new Engine({
    name,
    zone: zone === undefined ? hostZone() : parseZone(zone, 'zone'),
    location: location === undefined ? location : parseLocation(location, 'location'),
    dateOrder: dateOrder === undefined ? dateOrder : checkChoice(dateOrder, 'dateOrder', ['mdy', 'dmy']),
    clock: checkMethods<Clock>(clock, 'clock', ['now', 'monotonic', 'setTimer']),
    random: random === undefined ? () => Math.random() : checkedRandom(checkFunction(random, 'random')),
    logger: checkMethods<Logger>(logger, 'logger', ['warn', 'error']),
    defaults: parsePolicies(given.defaults, 'defaults'),
    maxJobs: checkLimit(maxJobs, 'maxJobs', 1),
    concurrency: checkConcurrency(concurrency),
    keepAlive: !checkBoolean(unref, 'unref'),
    language,
  });
  if (typeof engine.plainSetup.policies.via === 'object')
    throw invalid('defaults: via', 'the name of a queue', given.defaults);
  if (engine.plainSetup.policies.durable)
    throw invalid('defaults: durable', 'left to each job, as it needs an id', true);
  if (checkBoolean(paused, 'paused')) engine.mode = 'paused';
  if (given.store !== undefined) {
    const driver = driverOf(given.store);
    if (!driver) throw invalid('store', 'made by sqliteStore() or bullmqStore()', given.store);
    engine.link = new StoreClient(engine, driver);
  }
  return engine;
}
