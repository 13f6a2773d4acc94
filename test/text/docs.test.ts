import { readFileSync } from 'node:fs';
import { Scheduler } from 'everwhen';
import { expect, test } from 'vitest';
import { START, thrownBy } from '../support.js';

const scheduler = new Scheduler({ zone: 'UTC', location: { lat: 52.5, lon: 13.4 } });

/** The pieces of code in one column of the table under a heading of the phrases page. */
function columnOf(heading, column) {
  const section = readFileSync('docs/3-reference/phrases.md', 'utf8')
    .split('\n## ')
    .find((text) => text.startsWith(heading));
  const rows = section.split('\n').filter((line) => line.startsWith('|'));
  return rows.flatMap((row) => [...row.split('|')[column].matchAll(/`(.+?)`/g)].map(([, code]) => code));
}

function isRead(phrase) {
  try {
    return scheduler.schedule(phrase).next(START) !== undefined;
  } catch {
    return false;
  }
}

test('each clause in the docs is read, by itself or after a frequency', () => {
  const clauses = columnOf('Clauses', 2);
  const starts = ['', 'every 5 minutes ', 'on the 31st of every month '];
  expect(clauses.length).toBeGreaterThan(50);
  expect(clauses.filter((clause) => !starts.some((start) => isRead(start + clause)))).toEqual([]);
});

test('the phrases that the docs call ambiguous are refused, and their fixes are read', () => {
  const ambiguous = columnOf('Refused', 1);
  expect(ambiguous.map((phrase) => thrownBy(() => scheduler.schedule(phrase)).code)).toEqual(
    Array(15).fill('INVALID_PHRASE'),
  );
  expect(columnOf('Refused', 2).filter((phrase) => !isRead(phrase))).toEqual([]);
});
