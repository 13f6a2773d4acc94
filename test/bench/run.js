// Prints the benchmark table: npm run bench -- [--runs 7] [--check] [GROUP...]
// With --check, a target that is missed fails the command.

import { execFileSync } from 'node:child_process';
import { cpus } from 'node:os';
import { fileURLToPath } from 'node:url';
import { parseArgs } from 'node:util';
import { cases } from './cases/index.js';
import { rows } from './rows.js';

const { values, positionals } = parseArgs({
  allowPositionals: true,
  options: { runs: { type: 'string', default: '7' }, check: { type: 'boolean' } },
});
const groups = positionals.length > 0 ? positionals : Object.keys(cases);
const script = fileURLToPath(new URL('measure.js', import.meta.url));

// The libraries take turns, so that a slow spell of the machine hits both.
const samples = [];
for (const group of groups) {
  for (let run = 0; run < Number(values.runs); run++) {
    for (const library of Object.keys(cases[group])) {
      const output = execFileSync(process.execPath, ['--expose-gc', script, group, library]);
      samples.push({ group, library, figures: JSON.parse(output) });
    }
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
for (const [work, group, figure, unit, [target, isMet] = []] of rows.filter(([, group]) => groups.includes(group))) {
  const peer = Object.keys(cases[group]).find((library) => library !== 'everwhen');
  const [ours, theirs] = ['everwhen', peer].map((library) => median(group, figure, library));
  const ratio = theirs > 0 && !['early', 'growth'].includes(figure) ? Number((ours / theirs).toPrecision(2)) : '';
  const format = (value) => `${Number(value.toPrecision(3)).toLocaleString('en')} ${unit}`.trim();
  if (values.check && target && !isMet(ours, theirs)) process.exitCode = 1;
  const verdict = target ? `${target}, ${isMet(ours, theirs) ? 'met' : 'missed'}` : '';
  console.log(`| ${work} | ${format(ours)} | ${peer}: ${format(theirs)} | ${ratio} | ${verdict} |`);
}
