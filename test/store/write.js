// Has the release with a format write sqlite.db, redis.jsonl and postgres.jsonl: node test/store/write.js 1

import { spawnSync } from 'node:child_process';
import { rmSync, writeFileSync } from 'node:fs';
import { fileURLToPath } from 'node:url';
import Database from 'libsql';
import { buildRelease } from '../bench/release.js';
import { startPostgres, startRedis } from '../integration/servers.js';
import { NAME, postgresDumps, redisDumps } from './dumps.js';

const version = process.argv[2];
const here = (name) => fileURLToPath(new URL(`version-${version}/${name}`, import.meta.url));
const release = buildRelease({ 1: '5ef4aef', 2: '331460f' }[version]);

function live(store) {
  for (const [stretch, startsAt] of Object.entries({ begins: '2027-01-06T10:07Z', dies: '2027-01-06T18:07Z' })) {
    const plan = JSON.stringify({ store, release, stretch, startsAt });
    spawnSync(process.execPath, [here('life.js'), plan], { stdio: 'inherit' });
  }
}

const path = here('sqlite.db');
rmSync(path, { force: true });
live({ path });
new Database(path).exec('PRAGMA wal_checkpoint(TRUNCATE)');
for (const suffix of ['-wal', '-shm']) rmSync(path + suffix, { force: true });

for (const [name, start, { dump }] of [
  ['redis', startRedis, redisDumps],
  ['postgres', startPostgres, postgresDumps],
]) {
  const server = await start();
  live({ connection: server.url, name: NAME });
  writeFileSync(here(`${name}.jsonl`), (await dump(server.url)).map((entry) => `${JSON.stringify(entry)}\n`).join(''));
  await server.remove();
}
