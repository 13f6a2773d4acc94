// What the scripts that are started as replicas share. Their one argument is a plan, as JSON.

import { writeSync } from 'node:fs';

export const plan = JSON.parse(process.argv[2]);
export const address = plan.store;

const trueNow = Date.now;
const skew = plan.startsAt ? Date.parse(plan.startsAt) - trueNow() : (plan.skew ?? 0);
// As on a machine whose clock is wrong, so BullMQ sees it too.
Date.now = () => trueNow() + skew;

/** Prints a JSON line. */
export const say = (event, details) => writeSync(1, `${JSON.stringify({ event, at: trueNow(), ...details })}\n`);

/** An entry of everwhen, or of the earlier release that the plan names. */
export const everwhen = (entry) =>
  import(plan.release ? new URL(`${entry || 'index'}.js`, plan.release).href : `everwhen${entry && `/${entry}`}`);

/** The store and, if it is on a client of this process, what closes that. */
export async function openStore({ path, clusterPort, ...options }) {
  if (path) return { store: (await everwhen('sqlite')).sqliteStore(path, options) };
  const { bullmqStore } = await everwhen('bullmq');
  if (!clusterPort) return { store: bullmqStore(options) };
  const { Cluster } = await import('ioredis');
  const connection = new Cluster([{ host: '127.0.0.1', port: clusterPort }]).on('error', () => {});
  return { store: bullmqStore({ ...options, connection }), close: () => connection.disconnect() };
}
