import { randomBytes } from 'node:crypto';
import { copyFileSync, existsSync, readFileSync, truncateSync } from 'node:fs';
import { setTimeout as sleep } from 'node:timers/promises';
import { pathToFileURL } from 'node:url';
import { Scheduler } from 'everwhen';
import { sqliteStore } from 'everwhen/sqlite';
import { describe, expect, test, vi } from 'vitest';
import { findLibrary } from '../../src/store/sqlite/driver.js';
import { folderWith, PATIENTLY } from '../node/support.js';
import { setup, thrownBy } from '../support.js';
import { backendOf, listed } from './support.js';
import { declareFixtureJobs } from './version-1/jobs.js';

const newPath = () => folderWith().path('jobs #1?.db');
const open = (path) => findLibrary()(path, false);

function withDatabase(path, sql) {
  const database = open(path);
  database.exec(sql);
  database.close();
}

test('a read-only database is reported and refuses a send, local jobs go on, and durable ones recover', async () => {
  const database = open(newPath());
  const { scheduler, clock, seconds, record, collect, logged } = setup({ store: sqliteStore(database) });
  const errors = collect('error', ({ error }) => error.message);
  scheduler.every.minute.id('durable').durable().do(record);
  const local = scheduler.every.minute.do(() => {});
  await clock.advance('90s');
  database.exec('PRAGMA query_only = ON');
  await clock.advance('5m');
  await expect(scheduler.after(0).send('durable')).rejects.toMatchObject({ code: 'STORE_UNAVAILABLE' });
  expect([seconds, local.runCount, errors]).toEqual([[60], 6, [expect.stringContaining('readonly')]]);
  database.exec('PRAGMA query_only = OFF');
  await clock.advance('90s');
  expect([seconds.length, logged()[0].message]).toEqual([3, '[everwhen] The store works again.']);
});

describe('refused, and left untouched', () => {
  const ours = (path) => copyFileSync('test/store/version-1/calendars.db', path);
  test.each([
    ['not a database', (_, write) => write(randomBytes(9000)), 'is not an SQLite database'],
    ['cut short', (path) => [ours(path), truncateSync(path, 9000)], 'is corrupt'],
    ['without a table', (path) => [ours(path), withDatabase(path, 'DROP TABLE everwhen_notes')], 'is corrupt'],
    ['foreign', (path) => withDatabase(path, 'CREATE TABLE users (name)'), 'belongs to another program'],
    ['foreign, in WAL mode', (path) => withDatabase(path, 'PRAGMA journal_mode = WAL; CREATE TABLE a (b)'), 'another'],
    ['newer', (path) => [ours(path), withDatabase(path, 'UPDATE everwhen_format SET version = 3')], 'has format 3'],
    ['newer by its header', (path) => [ours(path), withDatabase(path, 'PRAGMA user_version = 4')], 'has format 4'],
  ])('%s', (_, prepare, cause) => {
    const { path, write } = folderWith();
    prepare(path('jobs.db'), (bytes) => write('jobs.db', bytes));
    const before = readFileSync(path('jobs.db'));
    expect(thrownBy(() => sqliteStore(path('jobs.db')))).toMatchObject({
      code: 'STORE_REFUSED',
      message: expect.stringContaining(cause),
    });
    expect(readFileSync(path('jobs.db')).equals(before)).toBe(true);
  });

  test('also when it turns up later, by ready()', async () => {
    const path = newPath();
    const scheduler = new Scheduler({ store: sqliteStore(path) }).on('error', () => {});
    withDatabase(path, 'CREATE TABLE users (name)');
    scheduler.define('mail', () => {});
    await expect(scheduler.ready()).rejects.toMatchObject({ code: 'STORE_REFUSED' });
    await scheduler.stop();
  });

  test.each([
    [undefined],
    [''],
    ['no/such/folder/jobs.db'],
    [{}],
    [':memory:', { leas: 1 }],
    [':memory:', { poll: 0 }],
    [':memory:', { lease: 1 }],
    ['file:jobs.db?mode=ro'],
    [':memory:', { maxCrashes: 0 }],
    [':memory:', { keepFailed: 'long' }],
  ])('sqliteStore(%j, %j)', (...args) =>
    expect(thrownBy(() => sqliteStore(...args)).code).toMatch(/^(INVALID|UNKNOWN)_/),
  );
});

test(`an application's own database gets tables, and keeps its marks and stays open`, async () => {
  const database = open(newPath());
  database.exec('CREATE TABLE users (name); PRAGMA user_version = 7');
  const scheduler = new Scheduler({ store: sqliteStore(database) });
  const job = scheduler.define('mail', ({ payload }) => payload);
  await scheduler.after(0).send('mail', 'hello');
  await vi.waitFor(() => expect(job.lastRun?.result).toBe('hello'), PATIENTLY);
  await scheduler.stop();
  expect(database.prepare('PRAGMA user_version').all()[0].user_version).toBe(7);
});

test(`the command's way into an application's database leaves its settings as they are`, async () => {
  const path = newPath();
  const database = open(path);
  database.exec('CREATE TABLE users (name)');
  await new Scheduler({ store: sqliteStore(database) }).after('1h').send('mail');
  const scheduler = new Scheduler({ store: sqliteStore(path) });
  await scheduler.after('1h').send('mail');
  await scheduler.stop();
  const read = (name) => open(path).prepare(`PRAGMA ${name}`).all()[0][name];
  expect(['journal_mode', 'application_id', 'user_version'].map(read)).toEqual(['delete', 0, 0]);
});

test.each([
  ['writes', 'BEGIN EXCLUSIVE'],
  ['reads', 'BEGIN; SELECT * FROM everwhen_items'],
])(`an application's database does not block the event loop while another connection %s`, async (_, begin) => {
  const path = newPath();
  const [database, other] = [open(path), open(path)];
  database.exec('PRAGMA busy_timeout = 60000');
  await new Scheduler({ store: sqliteStore(database) }).after('1h').send('mail');
  other.exec(begin);
  // If this blocked, the lock would never be given up.
  const sent = new Scheduler({ store: sqliteStore(database) }).after('1h').id('k').send('mail');
  await sleep(50);
  expect(database.inTransaction ?? database.isTransaction).toBe(false);
  other.exec('COMMIT');
  expect([await sent, database.prepare('PRAGMA busy_timeout').all()[0].timeout]).toEqual(['k', 60_000]);
});

test.each([(url) => url.href, (url) => `file:${url.pathname}?mode=rwc`])('the URI %s opens its file', async (uriOf) => {
  const path = newPath();
  await new Scheduler({ store: sqliteStore(uriOf(pathToFileURL(path))) }).after('1h').send('mail');
  expect(await listed(backendOf(sqliteStore(path)), 'mail')).toHaveLength(1);
});

test.each(['file:a%ff.db', 'file://host/a.db', 'file:a%00.db', 'file:a.db?mode=rw'])('%s is refused', (uri) => {
  expect(() => sqliteStore(uri)).toThrow(expect.objectContaining({ code: 'INVALID_ARGUMENT' }));
});

test(`a send is part of the application's transaction, and nothing else is`, async () => {
  const database = open(newPath());
  const scheduler = new Scheduler({ store: sqliteStore(database) });
  const payloads = [];
  scheduler.define('mail', ({ payload }) => payloads.push(payload));
  await scheduler.ready();
  await scheduler.after(20).send('mail', 'before');
  database.exec('BEGIN');
  await scheduler.after(0).send('mail', 'rolled back');
  await sleep(100);
  database.exec('ROLLBACK');
  await scheduler.after(20).send('mail', 'after');
  await vi.waitFor(() => expect(payloads).toContain('after'), PATIENTLY);
  expect(payloads).toEqual(['before', 'after']);
  await scheduler.stop();
});

test('a database of version 1 opens whole', async () => {
  const path = newPath();
  copyFileSync('test/store/version-1/calendars.db', path);
  const { scheduler, clock } = setup({ store: sqliteStore(path), start: '2027-01-08T00:00Z', zone: 'Europe/Berlin' });
  const runs = [];
  declareFixtureJobs(scheduler, ({ key, payload }) => void runs.push(payload ?? key));
  await scheduler.ready();
  expect(scheduler.get('paused').state).toBe('paused');
  await clock.advance('1d');
  // A schedule that was not known by its fingerprint would have lost its grid, its count or what it had missed.
  expect(runs.sort()).toEqual([
    { to: 'zoë' },
    'cron@2027-01-07T08:00:00.000Z',
    'cron@2027-01-08T08:00:00.000Z',
    'cut off@2027-01-06T11:00:00.000Z',
    'grid@2027-01-07T21:07:00.000Z',
    'grid@2027-01-08T04:07:00.000Z',
    expect.stringMatching(/^sun@2027-01-07T14:/),
    expect.stringMatching(/^sun@2027-01-08T14:/),
    'union@2027-01-07T17:00:00.000Z',
    'union@2027-01-08T11:00:00.000Z',
  ]);
  expect(scheduler.has('grid')).toBe(false);
});

test('a URL in place of a path is not shown', () => {
  expect(thrownBy(() => sqliteStore('"redis://:secret@localhost"')).message).toMatch(/^(?!.*secret).*bullmqStore/);
});

test('a migration that is killed at any statement leaves a file that opens whole', async () => {
  const contents = async (store) => {
    const backend = backendOf(store);
    const jobs = (await backend.jobs()).sort();
    return Promise.all(jobs.map(async (job) => [job, await backend.readJob(job), await listed(backend, job)]));
  };
  const copy = (from, to) => {
    for (const suffix of ['', '-wal']) if (existsSync(from + suffix)) copyFileSync(from + suffix, to + suffix);
    return to;
  };
  const database = open(copy('test/store/version-1/calendars.db', newPath()));
  // So small a cache makes SQLite write into the file before the transaction ends.
  database.exec('PRAGMA cache_size = 1');
  const [{ file }] = database.prepare('PRAGMA database_list').all();
  const leftBehind = [];
  const exec = (script) => {
    for (const statement of script.match(/\s*CREATE TRIGGER.*?\bEND;|[^;]*[^;\s];?/gs)) {
      database.exec(statement);
      leftBehind.push(copy(file, newPath()));
    }
  };
  const whole = await contents(sqliteStore({ exec, prepare: (sql) => database.prepare(sql) }));
  expect([whole.length, leftBehind.length > 20]).toEqual([8, true]);
  for (const path of leftBehind) expect(await contents(sqliteStore(path))).toEqual(whole);
});
