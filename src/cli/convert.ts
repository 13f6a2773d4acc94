// `everwhen convert`: a crontab as a job file.

import { stringify } from 'yaml';
import { EverwhenError } from '../base/errors.js';
import { CATCH_UP } from '../node/crontab/crontab.js';
import type { JobEntry, JobFile } from '../node/file/entries.js';
import { escapeVariables } from '../node/file/variables.js';
import { formatProblem, Problems } from '../node/problems.js';
import { readJobFiles, sourceOf } from '../node/sources.js';
import { formatDuration } from '../time/duration.js';
import { type Command, UsageError } from './command.js';
import { complain, jsonOf, oneLine, print } from './terminal.js';

type Pairs = ReadonlyMap<string, string>;

/** Text as a YAML value on one line, in quotes only where it needs them. */
function scalar(text: string): string {
  const plain = stringify(text, { lineWidth: 0, blockQuote: false }).trimEnd();
  const isSafe = oneLine(text) === text && !/[\n\ufeff\u00a0]/.test(plain) && text !== '<<';
  return isSafe
    ? plain
    : jsonOf(text).replace(/[\ufeff\u00a0]/g, (each) => (each === '\ufeff' ? '\\ufeff' : '\\u00a0'));
}

/** The keys that may move to the top of the file. */
function surroundingsOf({ zone, cwd, user, variables }: JobEntry): Pairs {
  const isOwnHome = !user && !variables.get('HOME') && cwd?.value === process.env.HOME;
  const folder = cwd?.value ?? '';
  const pairs = new Map([['cwd', isOwnHome && !/[{}]/.test(folder) ? `\${HOME:-${folder}}` : escapeVariables(folder)]]);
  return zone ? pairs.set('zone', zone) : pairs;
}

function variablesOf({ variables }: JobEntry): Pairs {
  return new Map([...variables.all()].map(([name, value]) => [name, escapeVariables(value)]));
}

/** What all the jobs have alike. */
function sharedBy(jobs: readonly JobEntry[], pairsOf: (job: JobEntry) => Pairs): Pairs {
  const shared = new Map(jobs[0] && pairsOf(jobs[0]));
  for (const job of jobs) {
    const own = pairsOf(job);
    for (const [key, value] of shared) if (own.get(key) !== value) shared.delete(key);
  }
  return shared;
}

const indented = (lines: readonly string[]): string[] => lines.map((line) => `  ${line}`);

function linesOf(pairs: Pairs, inherited?: Pairs): string[] {
  return [...pairs].filter(([key]) => !inherited?.has(key)).map(([key, value]) => `${scalar(key)}: ${scalar(value)}`);
}

function section(key: string, lines: readonly string[]): string[] {
  return lines.length > 0 ? [`${key}:`, ...indented(lines)] : [];
}

function yamlOf(files: readonly JobFile[]): string {
  const jobs = files.flatMap((file) => file.jobs);
  const [surroundings, variables] = [sharedBy(jobs, surroundingsOf), sharedBy(jobs, variablesOf)];
  const entryOf = (job: JobEntry): string => {
    const { name, comments = [], when, user, shell, input, jitter } = job;
    const own = Object.entries({ when: when?.[0], user, shell, input }).flatMap(([key, field]) =>
      field ? `${key}: ${scalar(String(field.value))}` : [],
    );
    const delay = jitter ? [`jitter: [0s, ${formatDuration(jitter[1] as number)}]`] : [];
    const keys = [
      ...own,
      ...delay,
      ...linesOf(surroundingsOf(job), surroundings),
      ...section('env', linesOf(variablesOf(job), variables)),
    ];
    return indented([...comments.map(oneLine), ...section(scalar(name), keys)]).join('\n');
  };
  const entries = files.flatMap(({ jobs, lastComments = [] }) => [
    ...jobs.map(entryOf),
    ...(lastComments.length > 0 ? [indented(lastComments.map(oneLine)).join('\n')] : []),
  ]);
  const top = [
    ...linesOf(surroundings),
    ...section('env', linesOf(variables)),
    ...section('defaults', [`misfire: { grace: ${CATCH_UP} }`]),
  ];
  const schema = '# yaml-language-server: $schema=node_modules/everwhen/dist/schema.json';
  return [schema, ...top, 'jobs:', entries.join('\n\n')].join('\n').trimEnd();
}

/** `everwhen convert`. */
export const convert: Command = {
  summary: 'Print the jobs of a crontab as a job file in YAML.',
  usage: 'CRONTAB',
  options: {},
  async run({ positionals }) {
    if (positionals.length === 0)
      throw new UsageError('Name a crontab. For your own, write crontab -l > my-crontab first.');
    const problems = new Problems();
    const files = await readJobFiles(positionals.map(sourceOf), problems);
    problems.throwIfAny();
    if (files.length < positionals.length || files.some(({ isCrontab }) => !isCrontab))
      throw new EverwhenError('INVALID_JOB_FILE', 'Only a crontab can be converted, and not a job file or a module.');
    for (const warning of problems.warnings) complain(formatProblem(warning));
    print(yamlOf(files));
  },
};
