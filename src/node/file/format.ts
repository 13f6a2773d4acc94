// The keys of a job file.

import { invalid } from '../../base/validate.js';
import { parseHolidays, parseJitter, parseOffset } from '../../builder/steps.js';
import { type Policies, parsePolicy, parseRestart } from '../../job/policies.js';
import { parseQueueOptions } from '../../queue/options.js';
import { parseLocation } from '../../schedule/sun.js';
import { parsePositive } from '../../time/duration.js';
import { parseWeeks } from '../../time/names.js';
import { parseZone } from '../../time/zone.js';
import { envFiles, withEnvFilesOf } from './env-file.js';
import {
  choice,
  data,
  duration,
  durationOrTruth,
  literal,
  number,
  numberOrText,
  text,
  truth,
  verbatim,
} from './scalars.js';
import {
  checked,
  converted,
  described,
  dictionary,
  list,
  nonEmpty,
  placed,
  type Read,
  record,
  removable,
  type Shape,
  shortOrLong,
} from './shapes.js';
import { store } from './store.js';

function policy<Value>(key: keyof Policies, description: string, shape: Shape<Value>): Shape<Value | null> {
  return described(description, removable(checked(shape, (value) => parsePolicy(key, value))));
}

const retryOptions = record({
  retries: number,
  delay: duration,
  factor: number,
  maxDelay: duration,
  jitter: durationOrTruth,
  within: duration,
});

const jitter = checked(list(duration), (range) => {
  if (range.length < 1 || range.length > 2) throw invalid('jitter', 'a duration, or [min, max]', range);
  parseJitter(range[0], range[1]);
});

const longCall = record({ file: placed(text), export: placed(text), args: list(data) }, [['file']]);
const shortCall = converted(placed(text), (file): Read<typeof longCall> => ({ file }));
const call = shortOrLong(shortCall, longCall);

/** Text that the operating system can pass on. */
const passable = (shape: Shape<string>): Shape<string> =>
  checked(shape, (given, name) => {
    if (given.includes('\0')) throw new Error(`${name} holds a null character, which no program can be given.`);
  });

const env = converted(dictionary(passable(literal)), (entries) => {
  if ([...entries.keys()].some((name) => /[=\0]/.test(name)))
    throw new Error('A name in env holds "=". Write each variable as NAME: value.');
  return new Map([...entries].map(([name, { value }]) => [name, value]));
});

/** What can be done, by a job or after its failure. */
const ACTIONS = {
  run: described('A function of a module, called in this process.', call),
  worker: described('A function of a module, called in a thread of its own.', call),
  exec: described('A program and its arguments. There is no shell.', placed(nonEmpty(list(placed(passable(literal)))))),
  shell: described(
    'A command for the shell. It is passed on as it is, and the shell sees env.',
    placed(passable(verbatim)),
  ),
};
const ACTION_KEYS = ['run', 'exec', 'worker', 'shell'] as const;

/** What programs and threads are given. The file, its `defaults` and each action can set it. */
const ENVIRONMENT = {
  cwd: described('The working folder of programs. Default that of this file.', placed(text)),
  env: described('Variables for programs and threads.', placed(env)),
  envFile: described('Files of NAME=value lines, whose variables can also be used in this file.', envFiles),
};

/** Lets the variables of a part's own env files be used in that part. */
function usingEnvFiles<Result>(shape: Shape<Result>): Shape<Result> {
  return { ...shape, read: (value, name, reading) => shape.read(value, name, withEnvFilesOf(value, reading)) };
}

const onFailure = usingEnvFiles(
  record({ ...ACTIONS, ...ENVIRONMENT, timeout: described('Default 1m.', converted(duration, parsePositive)) }, [
    ACTION_KEYS,
  ]),
);

/** What `defaults` and each job can set. */
const SETTINGS = {
  overlap: policy(
    'overlap',
    'What a slot does when the last run is still going.',
    shortOrLong(choice(['skip', 'wait', 'cancel', 'allow']), record({ max: number })),
  ),
  timeout: policy('timeout', 'Aborts each attempt after this long, such as 20m.', duration),
  retry: policy('retry', 'How many more attempts a failed run gets.', shortOrLong(number, retryOptions)),
  shield: policy('shield', 'A shutdown waits for the run instead of aborting it.', truth),
  misfire: policy(
    'misfire',
    'What becomes of slots that were missed.',
    shortOrLong(choice(['once', 'skip', 'all']), record({ grace: duration, max: number })),
  ),
  via: described('The queue that runs go through.', placed(removable(text))),
  priority: policy('priority', 'Higher goes first in the queue.', number),
  durable: policy('durable', 'Whether the job is kept in the store. Default true where the file has one.', truth),
  jitter: described('Moves each start by up to this much either way, or within [min, max].', removable(jitter)),
  onFailure: described('What to do after the last attempt of a run has failed.', removable(onFailure)),
  enabled: described('With false, the job is not started, and its code is not loaded.', truth),
  ...ENVIRONMENT,
};

/** What the file and each job can say of where they are, and of the calendar there. */
const LOCAL_CALENDAR = {
  zone: described('The zone of wall times, such as Europe/Berlin.', checked(text, parseZone)),
  location: described(
    'The place for sun events.',
    converted(record({ lat: number, lon: number }, [['lat'], ['lon']]), parseLocation),
  ),
  holidays: described('The dates that are no workdays, such as 2030-12-25.', list(checked(text, parseHolidays))),
};

const job = record(
  {
    when: described(
      'A phrase, cron, an RRULE or an instant, or a list of them; or never.',
      nonEmpty(list(placed(text))),
    ),
    inWeeks: described(
      'Only in these ISO weeks: odd, even or numbers.',
      nonEmpty(list(checked(numberOrText, parseWeeks))),
    ),
    offset: described('Moves each slot, such as 2d or -30m.', checked(duration, parseOffset)),
    roll: described('Moves a slot that falls on no workday to one.', choice(['next', 'previous', 'nearest'])),
    description: described('What the job is for.', verbatim),
    ...ACTIONS,
    input: described('The standard input of the program. It is passed on as it is.', placed(verbatim)),
    user: described('The user that the program runs as. Only root can name another.', placed(text)),
    restart: described(
      'Starts a one-shot again this long after it ends.',
      placed(checked(durationOrTruth, parseRestart)),
    ),
    tags: described('Labels for tagged().', list(text)),
    ...LOCAL_CALENDAR,
    ...SETTINGS,
  },
  [['when'], ACTION_KEYS],
);

const queue = checked(
  record({
    concurrency: described('Runs at once.', number),
    rate: described('At most limit starts in any window of per.', record({ limit: number, per: duration })),
    cooldown: described('How long a place stays taken after a run.', duration),
    order: choice(['fifo', 'lifo']),
    maxSize: described('How many runs may wait.', number),
    ifFull: choice(['reject', 'wait']),
  }),
  // In code, a rate's `per` can be a schedule. In a file it is always a duration.
  (options) => parseQueueOptions(options, { refillsOf: () => undefined }),
);

/** The keys at the top of a file. */
export const SECTIONS = {
  $schema: text,
  ...LOCAL_CALENDAR,
  ...ENVIRONMENT,
  dateOrder: described('How phrases read a date such as 01-02-2030.', choice(['mdy', 'dmy'])),
  store: described('An SQLite file, or a redis:// or postgres:// URL, for durable jobs.', placed(store)),
  queues: described('Queues by name.', dictionary(queue)),
  defaults: described('Settings for the jobs of this file that have none of their own.', record(SETTINGS)),
  jobs: described('Jobs by name.', dictionary(usingEnvFiles(job))),
};

/** A whole file. */
export const sections = record(SECTIONS);

/** A job as it was written. */
export type JobFields = Read<typeof job>;

/** An action as it was written. */
export type ActionFields = Read<typeof onFailure>;

/** A module's function, and what to call it with. */
export type CallFields = Read<typeof longCall>;

/** A queue as it was written. */
export type QueueFields = Read<typeof queue>;
