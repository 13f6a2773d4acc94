// Two replicas of one service share a store, so each report is sent once: node examples/replicas.js
// On Node 20, install libsql first. For many machines, use bullmqStore({ connection: 'redis://…' }) and change nothing else.

import { fork } from 'node:child_process';
import { once } from 'node:events';
import { mkdtempSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { Scheduler } from 'everwhen';
import { sqliteStore } from 'everwhen/sqlite';

async function replica(name, path) {
  const scheduler = new Scheduler({ store: sqliteStore(path) });
  scheduler.define('remind', ({ payload }) => console.log(`replica ${name}: reminder for ${payload.to}`));
  const report = scheduler
    .every('300ms')
    .times(6)
    .id('report')
    .durable()
    // The key is the same if a crash repeats the run, so a mail service can drop the second one by it.
    .do(({ key }) => console.log(`replica ${name}: ${key}`));

  await new Promise((resolve) => report.once('finish', resolve));
  await scheduler.stop();
}

async function demonstrate() {
  const folder = mkdtempSync(join(tmpdir(), 'replicas-'));
  const path = join(folder, 'jobs.db');

  // Stored before any replica is up.
  const sender = new Scheduler({ store: sqliteStore(path) });
  await sender.after('500ms').send('remind', { to: 'team@example.com' });
  await sender.stop();

  await Promise.all(
    ['A', 'B'].map((name) => once(fork(process.argv[1], [name, path], { execArgv: ['--no-warnings'] }), 'exit')),
  );
  rmSync(folder, { recursive: true });
}

const [name, path] = process.argv.slice(2);
await (name ? replica(name, path) : demonstrate());
