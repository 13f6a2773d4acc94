// The names of a store's queues follow `everwhen.NAME`, which is that of its root queue.

import { createHash } from 'node:crypto';

/** PostgreSQL cannot index a name of some thousand bytes. */
const MAX_NAME = 200;

/** Text that BullMQ takes for a name or an id, which may hold no colon. */
export function encoded(text: string): string {
  return text.replace(/[^\w/-]/g, (character) => `%${character.charCodeAt(0).toString(16).padStart(4, '0')}`);
}

/** The reverse of `encoded`. */
export function decoded(name: string): string {
  return name.replace(/%([\da-f]{4})/g, (_, code) => String.fromCharCode(Number.parseInt(code, 16)));
}

function shortened(text: string): string {
  const name = encoded(text);
  return name.length > MAX_NAME ? `~${createHash('sha256').update(name).digest('hex')}` : name;
}

/** The id of a BullMQ job, which may not be a number or one of BullMQ's own words. */
export function jobIdOf(id: string): string {
  return `item-${shortened(id)}`;
}

/** The queue of what was sent to a job. */
export function sentQueue(job: string): string {
  return `sent/${shortened(job)}`;
}

/** The logs of a job's history, first the one that is written to. The last is where format 1 had it, whatever its length. */
export function historyLogs(job: string): [string, ...string[]] {
  const [short, whole] = [jobIdOf(`slots/${job}`), `item-${encoded(`slots/${job}`)}`];
  return short === whole ? [short] : [short, whole];
}
