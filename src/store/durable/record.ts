// What follows from a durable job's record.

import { isPosition, type JobRecord, parseStored } from '../format.js';
import { CLAIMED, type Item, waitingSlot } from '../slot/item.js';

function isWhole(record: JobRecord): boolean {
  const { schedule, lead, retries = [] } = record;
  const numbers = retries.flatMap(({ slot, attempts, startedAt, due }) => [slot, attempts, startedAt, due]);
  return typeof schedule === 'string' && isPosition(record) && [lead, ...numbers].every(Number.isFinite);
}

/** Gives nothing if the text is damaged. */
export function readRecord(text: string): JobRecord | undefined {
  return parseStored(text, isWhole);
}

/** The item that a record stands for. Unlike an item, a record counts a slot as run once it waits for a retry. */
export function itemOf(record: JobRecord): Item {
  const { anchor, restart, awaitsFinish, cursor, slot, start, retries = [], crashes, fired, lastRun } = record;
  const retrying = retries.map(({ slot, ...retry }) => waitingSlot(slot, retry));
  const cutOff = record.open.filter((each) => !retries.some(({ slot }) => slot === each));
  const position = { anchor, restart, awaitsFinish, cursor, slotsRun: record.slotsRun - retries.length, slot, start };
  const open = cutOff.map((each) => waitingSlot(each)).concat(retrying);
  return { due: -Infinity, position, open, crashes, fired, lastRun, ...CLAIMED };
}

/** Whether a record is from before the job was last forgotten. */
export function isForgotten(record: JobRecord, forgotten: number | undefined): boolean {
  return (record.forgotten ?? 0) < (forgotten ?? 0);
}

/** When the next slot or attempt starts, or `Infinity`. */
export function nextStartOf({ start, retries = [] }: JobRecord): number {
  return Math.min(start ?? Infinity, ...retries.map(({ due }) => due));
}

/** When a record should next be claimed. */
export function dueOf(record: JobRecord): number {
  return record.open.length > 0 || record.awaitsFinish ? -Infinity : nextStartOf(record);
}
