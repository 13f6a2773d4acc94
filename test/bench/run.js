// Prints the benchmark table: npm run bench -- [--runs 7] [--check] [--release COMMIT] [GROUP...]
// With --check, a target that is missed fails the command.

import { execFileSync } from 'node:child_process';
import { cpus } from 'node:os';
import { fileURLToPath } from 'node:url';
import { parseArgs } from 'node:util';
import { cases } from './cases/index.js';
import { buildRelease } from './release.js';
import { RELEASE, rows } from './rows.js';

const { values, positionals } = parseArgs({
  allowPositionals: true,
  options: {
    runs: { type: 'string', default: '7' },
    check: { type: 'boolean' },
    release: { type: 'string', default: '5ef4aef' },
  },
});
const groups = positionals.length > 0 ? positionals : Object.keys(cases);
const script = fileURLToPath(new URL('measure.js', import.meta.url));
const table = rows
  .filter(([, group]) => groups.includes(group))
  .map(([work, group, figure, unit, target = [], peer = Object.keys(cases[group])[1]]) => {
    return { work, group, figure, unit, target, peer };
  });
const releaseBuild = table.some(({ peer }) => peer === RELEASE) ? buildRelease(values.release) : undefined;

function measure(group, library) {
  const isRelease = library === RELEASE;
  const env = isRelease ? { ...process.env, EVERWHEN_BUILD: releaseBuild } : process.env;
  const args = ['--expose-gc', script, group, isRelease ? 'everwhen' : library];
  return JSON.parse(execFileSync(process.execPath, args, { env }));
}

// The libraries take turns, so that a slow spell of the machine hits both.
const samples = [];
for (const group of groups) {
  const libraries = new Set(['everwhen', ...table.filter((row) => row.group === group).map(({ peer }) => peer)]);
  for (let run = 0; run < Number(values.runs); run++) {
    for (const library of libraries) samples.push({ group, library, figures: measure(group, library) });
  }
}

function median(group, figure, library) {
  const sorted = samples
    .filter((sample) => sample.group === group && sample.library === library)
    .map((sample) => sample.figures[figure])
    .sort((a, b) => a - b);
  return sorted[sorted.length >> 1];
}

console.log(`Node ${process.versions.node}, ${cpus().length} × ${cpus()[0].model}; medians of ${values.runs} runs\n`);
console.log('| work | everwhen | peer | ratio | target |\n| --- | --- | --- | --- | --- |');
for (const {
  work,
  group,
  figure,
  unit,
  peer,
  target: [target, isMet],
} of table) {
  const [ours, theirs] = ['everwhen', peer].map((library) => median(group, figure, library));
  const ratio = theirs > 0 && !/early|growth/i.test(figure) ? Number((ours / theirs).toPrecision(2)) : '';
  const format = (value) => `${Number(value.toPrecision(3)).toLocaleString('en')} ${unit}`.trim();
  if (values.check && target && !isMet(ours, theirs)) process.exitCode = 1;
  const verdict = target ? `${target}, ${isMet(ours, theirs) ? 'met' : 'missed'}` : '';
  const name = peer === RELEASE ? values.release : peer;
  console.log(`| ${work} | ${format(ours)} | ${name}: ${format(theirs)} | ${ratio} | ${verdict} |`);
}
