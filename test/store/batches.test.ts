import { Scheduler } from 'everwhen';
import { sqliteStore } from 'everwhen/sqlite';
import { expect, test } from 'vitest';
import { findLibrary } from '../../src/store/sqlite/driver.js';
import { setup } from '../support.js';
import { steps } from './cluster.js';
import { all, setupStore } from './support.js';

/** A store on a database that counts its transactions. */
function counted() {
  const database = findLibrary()(':memory:', false);
  const counter = { transactions: 0 };
  function exec(sql) {
    counter.transactions += Number(sql.startsWith('SAVEPOINT'));
    return database.exec(sql);
  }
  return { counter, ...setup({ store: sqliteStore({ exec, prepare: (sql) => database.prepare(sql) }) }) };
}

test('sends that are made together are written together, and so are their runs', async () => {
  const { scheduler, clock, counter, record, seconds } = counted();
  scheduler.define('digest', record, { overlap: { max: 100 } });
  await scheduler.ready();
  counter.transactions = 0;
  await Promise.all(steps(0, 1, 1000).map((user) => scheduler.every.day.id(user).send('digest')));
  const toSend = counter.transactions;
  await clock.advance('25h');
  expect([toSend, seconds.length, counter.transactions - toSend <= 50]).toEqual([7, 1000, true]);
});

test('durable jobs that are declared together are written together', async () => {
  const { scheduler, counter, record } = counted();
  for (const id of steps(0, 1, 1000)) scheduler.every.day.id(id).durable().do(record);
  await scheduler.ready();
  expect(counter.transactions).toBeLessThan(10);
});

test('each send of a batch settles for itself, and the calls for one key keep their order', async () => {
  const { scheduler } = setupStore();
  const send = (key, payload, ifExists) => scheduler.after('1h').id(key, { ifExists }).send('mail', payload);
  const calls = [
    send('a', 1),
    send('a', 2),
    send('b', 3),
    scheduler.unsend('a'),
    send('a', 4),
    send('b', 5, 'replace'),
  ];
  const outcomes = (await Promise.allSettled(calls)).map(({ value, reason }) => value ?? reason.code);
  expect(outcomes).toEqual(['a', 'DUPLICATE_ID', 'b', true, 'a', 'b']);
  expect((await all(scheduler.sent())).map(({ payload }) => payload)).toEqual([4, 5]);
});

test.each([
  ['COMMIT', ['after', 'before', 'first', 'second']],
  ['ROLLBACK', ['after', 'before', 'first']],
])('sends that are not awaited join a synchronous transaction, and only those (%s)', async (end, expected) => {
  const database = findLibrary()(':memory:', false);
  const scheduler = new Scheduler({ store: sqliteStore(database) });
  const send = (key, payload) => scheduler.after('1h').id(key, { ifExists: 'replace' }).send('mail', payload);
  const calls = [send('first', 'first'), send('before', 'before')];
  database.exec('BEGIN');
  calls.push(send('second', 'old'), send('second', 'second'), send('third', 'third'), scheduler.unsend('third'));
  await Promise.all([expect(send('before', 'overtakes')).rejects.toThrow('Await it before'), database.exec(end)]);
  await Promise.all([...calls, send('after', 'after')]);
  expect((await all(scheduler.sent())).map(({ payload }) => payload).sort()).toEqual(expected);
});
