// Draws jobs on a time axis. Time is counted in whole minutes, and a pile-up is several jobs in the same one.

import { DAY, HOUR, MINUTE } from '../time/civil.js';
import { formatDuration } from '../time/duration.js';
import type { Zone } from '../time/zone.js';
import { changesText, wallText, weekdayText } from './dates.js';
import { paint } from './terminal.js';

/** A job, and the minutes in which it starts, ascending. */
export interface Row {
  readonly name: string;
  readonly minutes: readonly number[];
}

/** The stretch of time to draw, and the room for it. */
export interface Axis {
  readonly zone: Zone;
  readonly from: number;
  readonly until: number;
  readonly width: number;
}

const CELL_LENGTHS = [15 * MINUTE, 20 * MINUTE, 30 * MINUTE, ...[1, 2, 3, 4, 6, 8, 12].map((hours) => hours * HOUR)];
const LONGEST_NAME = 24;
const FEWEST_CELLS = 20;
const TOTAL = 'at once';
const PILE_UPS_LISTED = 5;
const NAMES_LISTED = 8;

function padded(name: string, width: number): string {
  return name.length > width ? `${name.slice(0, width - 1)}…` : name.padEnd(width);
}

/** Cells are stretches of wall time, so that the days line up across a clock change. */
class Cells {
  readonly length: number;
  readonly count: number;
  private readonly zone: Zone;
  private readonly first: number;

  constructor({ zone, from, until }: Axis, room: number) {
    const least = (until - from) / (room - 2);
    this.zone = zone;
    this.length = CELL_LENGTHS.find((length) => length >= least) ?? Math.ceil(least / DAY) * DAY;
    this.first = Math.floor(zone.wallAt(from) / this.length);
    this.count = this.indexOf(until) + 1;
  }

  indexOf(instant: number): number {
    return Math.max(0, Math.floor(this.zone.wallAt(instant) / this.length) - this.first);
  }

  wallOf(index: number): number {
    return (this.first + index) * this.length;
  }

  /** Combines the values of the minutes in each cell. */
  fold(minutes: Iterable<number>, combine: (sofar: number, minute: number) => number): number[] {
    const values: number[] = new Array(this.count).fill(0);
    for (const minute of minutes) {
      const index = Math.min(this.indexOf(minute * MINUTE), this.count - 1);
      values[index] = combine(values[index] as number, minute);
    }
    return values;
  }
}

function ruler(cells: Cells): string {
  let line = '';
  for (let index = 0; index < cells.count; index++) {
    const wall = cells.wallOf(index);
    const date = wallText(wall);
    let label = cells.length < DAY ? `${weekdayText(wall)} ${date.slice(8, 10)}` : date.slice(5, 10);
    if (wall % DAY !== 0) label = cells.length < HOUR && wall % (6 * HOUR) === 0 ? date.slice(11, 16) : '';
    const isFree = line === '' || index > line.length;
    if (label && isFree && index + label.length < cells.count) line = `${line.padEnd(index)}|${label}`;
  }
  return line;
}

function pileUps(byMinute: ReadonlyMap<number, readonly string[]>, zone: Zone): string[] {
  const groups = new Map<string, { readonly names: readonly string[]; readonly first: number; count: number }>();
  for (const [minute, names] of [...byMinute].sort(([a], [b]) => a - b)) {
    if (names.length < 2) continue;
    const group = groups.get(names.join('\n')) ?? { names, first: minute, count: 0 };
    group.count++;
    groups.set(names.join('\n'), group);
  }
  const worst = [...groups.values()].sort((a, b) => b.names.length - a.names.length).slice(0, PILE_UPS_LISTED);
  const lines = worst.map(({ names, first, count }) => {
    const wall = zone.wallAt(first * MINUTE);
    const listed = names.slice(0, NAMES_LISTED).join(', ') + (names.length > NAMES_LISTED ? ', …' : '');
    const again = count > 1 ? ` (${count} times)` : '';
    return `  ${weekdayText(wall)} ${wallText(wall).slice(0, 16)}  ${names.length} jobs: ${listed}${again}`;
  });
  return lines.length > 0 ? ['Pile-ups:', ...lines] : ['No two jobs start in the same minute.'];
}

/** The lines of a timeline. */
export function drawTimeline(rows: readonly Row[], axis: Axis): string[] {
  const longest = rows.reduce((most, { name }) => Math.max(most, name.length), TOTAL.length);
  const margin = Math.min(longest, LONGEST_NAME);
  const cells = new Cells(axis, Math.max(axis.width - margin - 1, FEWEST_CELLS));
  const byMinute = new Map<number, string[]>();
  for (const { name, minutes } of rows) {
    for (const minute of minutes) {
      const names = byMinute.get(minute) ?? [];
      names.push(name);
      byMinute.set(minute, names);
    }
  }
  const empty = paint('dim', '·');
  const line = (name: string, drawing: string): string => `${padded(name, margin)} ${drawing}`;
  const jobLines = rows.map(({ name, minutes }) => {
    const counts = cells.fold(minutes, (count) => count + 1);
    return line(name, counts.map((count) => (count === 0 ? empty : paint('cyan', count === 1 ? '●' : '█'))).join(''));
  });
  const peaks = cells.fold(byMinute.keys(), (peak, minute) => Math.max(peak, byMinute.get(minute)?.length ?? 0));
  const total = peaks.map((peak) =>
    peak < 2 ? empty : paint(peak > 2 ? 'red' : 'yellow', peak > 9 ? '+' : `${peak}`),
  );
  return [
    line('', ruler(cells)),
    ...jobLines,
    line(TOTAL, total.join('')),
    '',
    paint('dim', `Each cell is ${formatDuration(cells.length)}: ● starts in one minute of it, █ in several.`),
    ...changesText(axis.zone, axis.from, axis.until).map((text) => paint('yellow', `-- ${text}`)),
    ...pileUps(byMinute, axis.zone),
  ];
}
