import assert from 'node:assert/strict';
import { spawnSync } from 'node:child_process';
import { sqliteStore } from 'everwhen/sqlite';

if (!process.getBuiltinModule('node:sqlite')) assert.throws(() => sqliteStore('jobs.db'), /npm install libsql/);
const status = spawnSync('node_modules/.bin/everwhen', ['status', '--store', 'redis://127.0.0.1:1']);
assert.match(String(status.stderr), /npm install bullmq ioredis/);
console.log('Without peers: ok');
