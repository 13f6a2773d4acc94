import { execFile } from 'node:child_process';
import { promisify } from 'node:util';
import { EverwhenError, Scheduler } from 'everwhen';
import { TestClock } from 'everwhen/testing';
import { expect, onTestFinished } from 'vitest';

/** A Wednesday. */
export const START = '2027-01-06T10:07:00Z';

/** An instant as text, without the parts that are zero. */
export const iso = (instant) => new Date(instant).toISOString().replace(/(:00)?\.000Z$/, 'Z');

/** A scheduler on a test clock. The test fails if anything is logged that it does not take with `logged()`. */
export function setup({ start = START, ...options } = {}) {
  const clock = new TestClock(start);
  const logs = [];
  const log =
    (level) =>
    (message, ...details) =>
      logs.push({ level, message, error: details[0] });
  const scheduler = new Scheduler({
    clock,
    zone: 'UTC',
    logger: { warn: log('warn'), error: log('error') },
    ...options,
  });
  onTestFinished(() => expect(logs).toEqual([]));

  /** The seconds of monotonic time at which `record` was called, and the wall times and slots of those calls. */
  const seconds = [];
  const walls = [];
  const slots = [];
  const record = (run) => {
    seconds.push(clock.monotonic() / 1000);
    walls.push(iso(clock.now()));
    if (run?.scheduledAt) slots.push(iso(run.scheduledAt));
  };
  /** A job that is recorded and then takes this long. */
  const taking = (duration) => (run) => {
    record(run);
    return run.sleep(duration);
  };
  /** Collects the payloads of an event. */
  const collect = (event, pick = (payload) => payload) => {
    const payloads = [];
    scheduler.on(event, (payload) => payloads.push(pick(payload)));
    return payloads;
  };
  return { clock, scheduler, seconds, walls, slots, record, taking, collect, logged: () => logs.splice(0) };
}

/** The first slots of a schedule, as text. */
export const upcoming = (schedule, count, from = START) => schedule.upcoming(count, from).map(iso);

/** Slots written as `01-06T10:08`, in UTC and in 2027 unless they give a year. */
export const expand = (slots) =>
  slots
    .split(' ')
    .filter(Boolean)
    .map((slot) => `${/^\d{4}/.test(slot) ? '' : '2027-'}${slot}Z`);

/** The coded error that a call throws. */
export function thrownBy(call) {
  try {
    call();
  } catch (error) {
    expect(error).toBeInstanceOf(EverwhenError);
    return error;
  }
  throw new Error(`Nothing was thrown by ${call}`);
}

/** A promise that never settles. */
export const hang = () => new Promise(() => {});

/** Repeatable numbers from 0 to 1. */
export function seededRandom(seed) {
  let state = (Math.abs(seed) % 2_147_483_646) + 1;
  return () => {
    state = (state * 48_271) % 2_147_483_647;
    return state / 2_147_483_647;
  };
}

/** What a process wrote, less the warning that Node 22 gives when `node:sqlite` is loaded. */
export const withoutSqliteWarning = (stderr) =>
  stderr.replace(/^\(node:\d+\) ExperimentalWarning: SQLite .*\n\(Use .*\n/m, '');

/** Runs Node with these arguments in the project's root, and gives what it printed. */
export async function node(args, env = {}) {
  const options = { env: { ...process.env, ...env }, timeout: 30_000 };
  const { stdout, stderr } = await promisify(execFile)(process.execPath, args, options);
  return { stdout: stdout.trim(), stderr: withoutSqliteWarning(stderr).trim() };
}

/** Runs a module's source against the built package. */
export const runModule = (source, env) => node(['--input-type=module', '--eval', source], env);

/** A function that throws this value. */
export const fail = (value) => () => {
  throw value;
};
