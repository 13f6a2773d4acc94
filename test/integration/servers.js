// Redis and PostgreSQL, each in a temporary folder and on a free loopback port.

import { execFileSync, spawn } from 'node:child_process';
import { once } from 'node:events';
import { chownSync, existsSync, mkdtempSync, readdirSync, rmSync, writeFileSync } from 'node:fs';
import { connect, createServer } from 'node:net';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';

async function freePort() {
  const server = createServer().listen(0, '127.0.0.1');
  await once(server, 'listening');
  const { port } = server.address();
  await once(server.close(), 'close');
  return port;
}

/** A server that can be stopped and started again with its data. */
async function serve({ url, folder, command, args, options, readyText, stopSignal }) {
  let child = null;
  const server = {
    url,
    port: Number(new URL(url).port),
    start: () =>
      new Promise((resolve, reject) => {
        let output = '';
        child = spawn(command, args, { ...options, cwd: folder, stdio: ['ignore', 'pipe', 'pipe'] });
        child.on('error', reject).on('exit', () => reject(new Error(`${command} ended:\n${output}`)));
        for (const stream of [child.stdout, child.stderr]) {
          stream.on('data', (chunk) => {
            output = (output + chunk).slice(-4000);
            if (output.includes(readyText)) resolve();
          });
        }
      }),
    signal: (name) => child.kill(name),
    stop: async () => child.kill(stopSignal) && (await once(child, 'exit')),
    async remove() {
      await server.stop();
      rmSync(folder, { recursive: true, force: true });
    },
  };
  await server.start();
  return server;
}

export async function startRedis({ persists = true, more = [] } = {}) {
  const port = await freePort();
  return serve({
    url: `redis://127.0.0.1:${port}`,
    folder: mkdtempSync(join(tmpdir(), 'everwhen-redis-')),
    command: 'redis-server',
    args: ['--bind', '127.0.0.1', '--port', `${port}`, '--save', '', '--appendonly', persists ? 'yes' : 'no', ...more],
    readyText: 'Ready to accept connections',
    stopSignal: 'SIGTERM',
  });
}

/** Three nodes that share the slots. The first one's port leads to all. */
export async function startRedisCluster() {
  const nodes = [];
  for (let count = 0; count < 3; count++) {
    nodes.push(await startRedis({ more: ['--cluster-enabled', 'yes', '--cluster-port', `${await freePort()}`] }));
  }
  const addresses = nodes.map(({ port }) => `127.0.0.1:${port}`);
  execFileSync('redis-cli', ['--cluster', 'create', ...addresses, '--cluster-yes']);
  const isUp = ({ url }) => String(execFileSync('redis-cli', ['-u', url, 'cluster', 'info'])).includes('state:ok');
  const start = async () => {
    while (!nodes.every(isUp)) await sleep(100);
  };
  await start();
  const all = (method) => () => Promise.all(nodes.map((node) => node[method]()));
  return { ...nodes[0], nodes, stop: all('stop'), start: () => all('start')().then(start), remove: all('remove') };
}

/** Passes connections on to a server. After `writes` writes of its clients it cuts them all, as if their process had died. */
export async function startProxy(url, writes = Infinity) {
  const sockets = new Set();
  const target = new URL(url);
  const cut = () => {
    for (const socket of sockets) socket.destroy();
  };
  const proxy = { writes: 0, isSilent: false, silentAfter: undefined, close: () => cut() ?? server.close() };
  const server = createServer({ allowHalfOpen: true }, (client) => {
    const upstream = connect(Number(target.port), target.hostname).setNoDelay();
    client.setNoDelay();
    // The one connection that carries this text gets no more answers.
    client.on('data', (chunk) => proxy.silentAfter && chunk.includes(proxy.silentAfter) && upstream.pause());
    for (const [from, to] of [
      [client, upstream],
      [upstream, client],
    ]) {
      sockets.add(from.on('error', () => {}).on('end', () => proxy.isSilent || to.end()));
      from.on('data', (chunk) =>
        from === client && proxy.writes++ >= writes ? cut() : proxy.isSilent || to.write(chunk),
      );
    }
  });
  await once(server.listen(0, '127.0.0.1'), 'listening');
  return Object.assign(proxy, { url: url.replace(`:${target.port}`, `:${server.address().port}`) });
}

/** Debian keeps the server's programs off the PATH. */
function postgresProgram(name) {
  const root = '/usr/lib/postgresql';
  const versions = existsSync(root) ? readdirSync(root).sort((a, b) => b - a) : [];
  return versions.map((version) => join(root, version, 'bin', name)).find(existsSync) ?? name;
}

/** A folder, and the options with which to start a program in it that refuses to run as root. */
function unprivileged(name) {
  const folder = mkdtempSync(join(tmpdir(), `everwhen-${name}-`));
  const [uid, gid] = ['-u', '-g'].map((flag) => Number(execFileSync('id', [flag, 'nobody'])));
  const options = process.getuid() === 0 ? { uid, gid } : {};
  if (options.uid) chownSync(folder, uid, gid);
  return { folder, options };
}

/** PgBouncer in transaction mode, in front of a server. */
export async function startPgBouncer(server, user) {
  const [port, { folder, options }] = [await freePort(), unprivileged('pgbouncer')];
  const settings = [
    `[databases]\npostgres = host=127.0.0.1 port=${server.port} user=${user}`,
    `[pgbouncer]\nlisten_addr = 127.0.0.1\nlisten_port = ${port}\nunix_socket_dir =`,
    'auth_type = any\npool_mode = transaction\n',
  ];
  writeFileSync(join(folder, 'pgbouncer.ini'), settings.join('\n'));
  const command = ['/usr/sbin/pgbouncer'].find(existsSync) ?? 'pgbouncer';
  const url = `postgres://${user}@127.0.0.1:${port}/postgres`;
  return serve({
    url,
    folder,
    command,
    args: ['pgbouncer.ini'],
    options,
    readyText: 'process up',
    stopSignal: 'SIGTERM',
  });
}

export async function startPostgres({ waitsForDisk = false } = {}) {
  const [port, { folder, options }] = [await freePort(), unprivileged('postgres')];
  const settings = ['--auth=trust', '--username=everwhen', '--encoding=UTF8', '--no-locale', '--no-sync'];
  execFileSync(postgresProgram('initdb'), [...settings, folder], { ...options, cwd: folder });
  return serve({
    url: `postgres://everwhen@127.0.0.1:${port}/postgres`,
    folder,
    command: postgresProgram('postgres'),
    args: ['-D', folder, '-h', '127.0.0.1', '-p', `${port}`, '-k', folder, '-c', `fsync=${waitsForDisk}`],
    options,
    readyText: 'ready to accept connections',
    stopSignal: 'SIGINT',
  });
}
