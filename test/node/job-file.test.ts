// biome-ignore-all lint/suspicious/noTemplateCurlyInString: job files write variables that way

import { readFileSync } from 'node:fs';
import { pathToFileURL } from 'node:url';
import Ajv from 'ajv';
import { JobFileError, loadJobs } from 'everwhen/node';
import { afterEach, describe, expect, test, vi } from 'vitest';
import { parse } from 'yaml';
import { expand, setup, upcoming } from '../support.js';
import { folderWith } from './support.js';

afterEach(() => vi.unstubAllEnvs());

const TASKS = `
  export const echo = (...args) => args;
  export const slow = (run) => run.sleep('1m');
  export default (run) => run.attempt;`;

async function load(content, name = 'jobs.yaml') {
  const context = setup();
  const folder = folderWith({ [name]: content, 'lib/tasks.mjs': TASKS });
  return { ...context, ...folder, loaded: await loadJobs(context.scheduler, folder.path(name)) };
}

/** The problems of a file, as `line: message`. */
async function problemsOf(content, name = 'jobs.yaml') {
  const { scheduler } = setup();
  const { path } = folderWith({ [name]: content, 'lib/tasks.mjs': TASKS });
  const error = await loadJobs(scheduler, path(name)).catch((error) => error);
  expect(error).toBeInstanceOf(JobFileError);
  expect([error.code, scheduler.size]).toEqual(['INVALID_JOB_FILE', 0]);
  expect(error.message).toContain(path(name));
  return error.problems.map(({ line, message }) => `${line}: ${message}`);
}

const oneJob = (keys) => `jobs:\n  a:\n    when: every hour\n    run: lib/tasks.mjs\n    ${keys}\n`;
const slotsOf = (job, count = 3) => upcoming(job.schedule, count);

const CLEAN = `zone: Europe/Berlin
jobs:
  größe:
    when: [every monday at 10:00]
    run: { file: lib/tasks.mjs, export: echo, args: [weekly] }
    tags: [mail]
`;

describe('as people save it', () => {
  const utf16be = (text) => Buffer.from(text, 'utf16le').swap16();
  const json = JSON.stringify(parse(CLEAN), null, '\t');
  test.each([
    ['clean', CLEAN],
    ['a byte-order mark', `\ufeff${CLEAN}`],
    ['UTF-16', Buffer.from(`\ufeff${CLEAN.replaceAll('\n', '\r\n')}`, 'utf16le')],
    ['UTF-16 without a mark', Buffer.from(CLEAN, 'utf16le')],
    ['UTF-16, big end first', utf16be(`\ufeff${CLEAN}`)],
    ['CR alone', CLEAN.replaceAll('\n', '\r')],
    ['capitals', CLEAN.replace('monday', 'MONDAY')],
    ['single values', CLEAN.replace(/[[\]]/g, '')],
    ['empty sections', `queues:\ndefaults: {}\nlocation:\n${CLEAN}    retry:\n`],
    ['document marks', `%YAML 1.1\n---\n${CLEAN}---\n`],
    ['an anchor', `x-base: &base { tags: mail, when: now }\n${CLEAN.replace('tags: [mail]', '<<: *base')}`],
    ['JSON with tabs and a mark', `\ufeff${json}`, 'jobs.JSON'],
  ])('%s', async (_, content, name) => {
    const [job, ...others] = (await load(content, name)).loaded.jobs;
    expect([job.id, job.tags, others]).toEqual(['größe', ['mail'], []]);
    expect(slotsOf(job, 2)).toEqual(expand('01-11T09:00 01-18T09:00'));
    expect((await job.runNow()).result).toEqual(['weekly']);
  });

  test.each(['jobs:\n', 'jobs: []'])('%j has no jobs', async (content) => {
    expect((await load(content)).loaded.jobs).toEqual([]);
  });

  const bomb = [...'abcdefghij'].map((_, at) => `x-${at + 1}: &a${at + 1} [${`*a${at},`.repeat(10)}]`).join('\n');
  test.each([
    [Buffer.from(CLEAN, 'latin1'), /^3: .*legacy code page/],
    [Buffer.from([0xff, 0xfe, 0, 0, 97, 0, 0, 0]), /UTF-32/],
    [`${CLEAN}  größe: {}\n`, /^7: Duplicate name "größe"; it is also at .*jobs.yaml:3:3/],
    [`${CLEAN}---\njobs:\n`, /^8: A second document/],
    [`#${' '.repeat(5_000_000)}`, /larger than 5 MB/],
    [`x-0: &a0 lol\n${bomb}`, /aliases repeat/],
    ['x-a: &a [*a]', /No anchor &a is complete/],
    [`x-a: ${'['.repeat(20_000)}${']'.repeat(20_000)}`, /nested too deeply/],
    ['jobs:\n  a:\n    when: */5 * * * *', /^3: Put text that begins with \* or @ in quotes/],
    ['jobs:\n  a:\n    exec: [ls, ${HOME}]', /^3: Inside brackets, put text with a variable in quotes/],
    ['jobs:\n\ta: 1', /^2: .*not with tabs/],
    ['jobs:\n\u00a0\u00a0a: 1', /^2: .*non-breaking space/],
    ['zone:\u00a0UTC', /^1: .*non-breaking space/],
    ['# cut off here\n', /The file is empty/],
    ['zone: !secret tz', /^1: Unresolved tag/],
    ['{\n  // none\n}', /^2: JSON has no comments/, 'jobs.json'],
    ['- a', /^1: The file must be keys and values; got a list/],
  ])('what is ambiguous or broken names its cause (%#)', async (content, cause, name) => {
    expect((await problemsOf(content, name))[0]).toMatch(cause);
  });
});

test('every problem is listed, with its line and the nearest key', async () => {
  const problems = await problemsOf(`zone: Europe/Berln
jobs:
  good: { when: now, run: lib/tasks.mjs }
  a:
    when: [every day, evry week]
    exec: pg_dump --all
    retries: 3
    time_out: 5m
  b:
    when: sunset
    run: { file: lib/tasks.mjs, export: ecko }
    via: disks
    overlap: never
  c:
    when: every day
    restart: 5s
    worker: lib/none.mjs
  d:
queues:
  disk: { concurrency: 1 }
  net: { concurrency: 0 }`);
  expect(problems).toEqual(
    [
      /^1: zone must be an IANA name/,
      /^5: Cannot read "evry" here. Did you mean "every"/,
      /^6: exec has no shell .* \["pg_dump","--all"\]/,
      /^7: Unknown key "retries" in "a". Did you mean "retry"/,
      /^8: Unknown key "time_out" in "a". Did you mean "timeout"/,
      /^10: .*location/,
      /^11: lib\/tasks.mjs exports no function named "ecko". Did you mean "echo"/,
      /^12: There is no queue "disks". Did you mean "disk"/,
      /^13: overlap must be one of skip, wait, cancel, allow/,
      /^16: restart is for jobs that start once/,
      /^17: Cannot load .*none.mjs. There is no such file/,
      /^18: "d" needs when/,
      /^18: "d" needs run or exec or worker/,
      /^21: concurrency must be/,
    ].map((pattern) => expect.stringMatching(pattern)),
  );
});

describe('variables', () => {
  test('are filled in after parsing, so a value stays text', async () => {
    vi.stubEnv('TRICKY', 'a: [1, "b"] # ${TRICKY}');
    vi.stubEnv('COUNT', '010');
    vi.stubEnv('EMPTY', '');
    const args =
      '["${TRICKY}", "${COUNT}", "<${EMPTY}>", "${EMPTY:-a}${NOT_SET:-b c}", "$${COUNT} $COUNT", 010, { n: 1 }]';
    const { loaded } = await load(
      `jobs: { a: { when: never, run: { file: lib/tasks.mjs, export: echo, args: ${args} } } }`,
    );
    const { result } = await loaded.jobs[0].runNow();
    expect(result).toEqual(['a: [1, "b"] # ${TRICKY}', '010', '<>', 'ab c', '${COUNT} $COUNT', 10, { n: 1 }]);
  });

  test('can give a number where only a number makes sense', async () => {
    const { scheduler } = await load('queues:\n  q:\n    concurrency: ${NOT_SET:-4}');
    expect(scheduler.queue('q').concurrency).toBe(4);
  });

  test.each([
    ['tags: ${NOT_SET}', '5: The variable NOT_SET is not set'],
    ['tags: ${toString}', '5: The variable toString is not set'],
    ['tags: ${A:?no}', '5: Cannot read "${A:?no}"'],
    ['tags: ${A:-${B}}', '5: Cannot read'],
    ['timeout: ${NOT_SET:-20}', '5: timeout must be'],
  ])('%s is refused', async (keys, problem) => {
    expect(await problemsOf(oneJob(keys))).toEqual([expect.stringContaining(problem)]);
  });
});

test('a program gets its arguments to the letter, and the folder of the file', async () => {
  const { loaded, root } = await load(`jobs:
    a:
      when: never
      exec: [${process.execPath}, -p, "[process.cwd(), process.env.PORT, ...process.argv.slice(1)].join()", 010, 1.10, no, ~]
      env: { PORT: 080 }`);
  expect((await loaded.jobs[0].runNow()).result.stdout).toBe(`${root},080,010,1.10,no,~\n`);
});

test('a job takes the zone, place and defaults of its file, unless it or its phrase has its own', async () => {
  const { scheduler, clock, collect } = await load(`zone: Europe/Berlin
location: { lat: 52.5, lon: 13.4 }
defaults: { timeout: { seconds: 5 } }
x-slow: &slow { run: { file: lib/tasks.mjs, export: slow } }
jobs:
  file: { <<: *slow, when: 0 12 * * * }
  own: { <<: *slow, when: 0 12 * * *, zone: UTC, timeout: null }
  phrase: { <<: *slow, when: [every day at 12:00 in Asia/Tokyo, 0 12 * * *] }
  sun: { <<: *slow, when: sunset }`);
  const next = (id) => slotsOf(scheduler.get(id), 2);
  expect(next('file')).toEqual(expand('01-06T11:00 01-07T11:00'));
  expect(next('own')).toEqual(expand('01-06T12:00 01-07T12:00'));
  expect(next('phrase')).toEqual(expand('01-06T11:00 01-07T03:00'));
  expect(next('sun')[0]).toMatch(/^2027-01-06T15:0/);
  const errors = collect('error', ({ job }) => job.id);
  await clock.advance('3h');
  expect([errors, scheduler.get('own').lastRun.status]).toEqual([['file', 'phrase'], 'success']);
});

test('workdays, weeks, offsets and RRULEs', async () => {
  const { scheduler } = await load(`holidays: [2027-01-07, 2027-01-29]
x-: &x { run: lib/tasks.mjs }
jobs:
  file: { <<: *x, when: 0 0 7 * *, roll: next }
  own: { <<: *x, when: 0 0 7 * *, roll: next, holidays: 2027-02-08 }
  weeks: { <<: *x, when: 0 0 * * MON, inWeeks: odd }
  offset: { <<: *x, when: 0 0 L * *, offset: -1d, roll: previous }
  rule:
    <<: *x
    when: |
      DTSTART;TZID=Asia/Tokyo:20270104T090000
      RRULE:FREQ=WEEKLY;INTERVAL=2`);
  const next = (id) => slotsOf(scheduler.get(id), 2);
  expect(next('file')).toEqual(expand('01-08T00:00 02-08T00:00'));
  expect(next('own')).toEqual(expand('01-07T00:00 02-09T00:00'));
  expect(next('weeks')).toEqual(expand('01-18T00:00 02-01T00:00'));
  expect(next('offset')).toEqual(expand('01-28T00:00 02-26T00:00'));
  expect(next('rule')).toEqual(expand('01-18T00:00 02-01T00:00'));
  expect(await problemsOf(oneJob('roll: back\n    inWeeks: 54\n    holidays: [xmas]'))).toEqual([
    expect.stringMatching(/^5: roll must be one of next, previous, nearest/),
    expect.stringMatching(/^6: inWeeks.*54/),
    expect.stringMatching(/^7: holidays.*"xmas"/),
  ]);
});

test('dateOrder settles a date that could be either day', async () => {
  const { scheduler } = await load(`dateOrder: dmy\n${oneJob('').replace('every hour', '01-02-2030 at 9:00')}`);
  expect(slotsOf(scheduler.get('a'))).toEqual(['2030-02-01T09:00Z']);
});

test('a job that is not enabled is checked, but not started', async () => {
  const { loaded, write } = await load(oneJob('enabled: false\n    description: Reports.'));
  expect(loaded.jobs).toEqual([]);
  write('jobs.yaml', oneJob('enabled: true'));
  await loaded.reload();
  expect(loaded.jobs).toHaveLength(1);
  expect(await problemsOf(oneJob('enabled: false').replace('hour', 'huor'))).toHaveLength(1);
});

test.each([
  ['exec: [echo, hi, ">", x.log]', 'exec has no shell, so ">" goes to the program'],
  ['exec: [pg_dmup, db]', 'There is no program "pg_dmup"'],
  ['exec: lib/tasks.mjs', 'is not executable'],
  ['shell: ./missing.sh now', 'There is no '],
  ['exec: ls, timeout: 30', 'timeout: 30 is in milliseconds'],
  ['exec: ls, retry: { delay: 5 }', 'delay: 5 is in milliseconds'],
])('{ %s } gets a warning', async (keys, warning) => {
  const { logged } = await load(`jobs:\n  a: { when: never, ${keys} }`);
  expect(logged()).toMatchObject([{ level: 'warn', message: expect.stringContaining(warning) }]);
});

test('a command line under exec is pointed to shell, and to a list only if that would mean the same', async () => {
  expect(
    await problemsOf('jobs:\n  a: { when: now, exec: echo hi > x.log }\n  b: { when: now, exec: echo hi }'),
  ).toEqual([
    '2: exec has no shell to split "echo hi > x.log". Write shell: in place of exec:.',
    expect.stringContaining('as a list: ["echo","hi"]. Or write shell:'),
  ]);
});

test.each([
  ['brackets', '['.repeat(4e6), 'nested too deeply'],
  ['dashes', '- '.repeat(2e6), 'nested too deeply'],
  ['items', `x-list: [${'1,'.repeat(2.3e6)}]`, '300,000 items'],
])('a file of millions of %s is refused before it is parsed', async (_, content, message) => {
  expect(await problemsOf(content)).toEqual([expect.stringContaining(message)]);
});

test('a job that a reload replaces stays paused, and keeps its last success', async () => {
  const { loaded, write } = await load(oneJob('timeout: 1m'));
  const before = loaded.jobs[0].pause();
  await before.runNow();
  write('jobs.yaml', oneJob('timeout: 2m'));
  await loaded.reload();
  expect([before.state, loaded.jobs[0].state, loaded.jobs[0].lastSuccess]).toEqual([
    'cancelled',
    'paused',
    expect.any(Date),
  ]);
});

test('a reload cannot change the store', async () => {
  const { loaded, write } = await load('store: a.db');
  for (const changed of ['store: b.db', 'jobs:']) {
    write('jobs.yaml', changed);
    await expect(loaded.reload()).rejects.toThrow('The store has changed, which needs a restart.');
  }
});

test('a date that has passed is a warning, and keeps nothing else from loading', async () => {
  const { scheduler, logged } = await load(`${oneJob('')}  old: { when: 2020-01-01T10:00, run: lib/tasks.mjs }`);
  expect(scheduler.jobs().map(({ id }) => id)).toEqual(['a']);
  expect(logged()[0].message).toMatch(/"old".* has no slot left/);
});

describe('Taskeduler', () => {
  const task = (repeat) => `backup:
  script: { file: lib/tasks.mjs, entrypoint: echo, args: 1, kwargs: { deep: true } }
  repeat: ${repeat}`;

  test('a task is one job for each frequency, with kwargs as its last argument', async () => {
    const { loaded } = await load(task('{ frequency: [minutely, Hourly, daily, weekly, monthly, yearly] }'));
    expect(loaded.jobs.map((job) => `${job.id} ${slotsOf(job, 1)}`)).toEqual([
      'backup_minutely 2027-01-06T10:08Z',
      'backup_hourly 2027-01-06T11:00Z',
      'backup_daily 2027-01-07T00:00Z',
      'backup_weekly 2027-01-11T00:00Z',
      'backup_monthly 2027-02-01T00:00Z',
      'backup_yearly 2028-01-01T00:00Z',
    ]);
    expect((await loaded.jobs[0].runNow()).result).toEqual([1, { deep: true }]);
  });

  test.each([
    ['daily', 'time: 10:30', '01-06T10:30 01-07T10:30 01-08T10:30'],
    ['daily', 'time: [22:00, 9:00], week_days: [0, SUNDAY]', '01-10T09:00 01-10T22:00 01-11T09:00'],
    ['weekly', 'week_day: 4', '01-08T00:00 01-15T00:00 01-22T00:00'],
    ['monthly', 'month_day: 31', '01-31T00:00 03-01T00:00 03-31T00:00'],
    ['monthly', 'month_days: 30, month: february', '03-01T00:00 2028-03-01T00:00 2029-03-01T00:00'],
    ['yearly', 'months: [3, Sep], month_day: "15"', '03-15T00:00 09-15T00:00 2028-03-15T00:00'],
    ['hourly', 'week_days: fri', '01-08T00:00 01-08T01:00 01-08T02:00'],
    ['hourly', 'time: 12:15', '01-06T12:15 01-07T12:15 01-08T12:15'],
  ])('%s, %s', async (frequency, rules, slots) => {
    const { loaded } = await load(task(`{ frequency: ${frequency}, execution_rules: { ${rules} } }`));
    expect(slotsOf(loaded.jobs[0])).toEqual(expand(slots));
  });

  test('a weekday past Sunday is refused', async () => {
    const problems = await problemsOf(task('{ frequency: daily, execution_rules: { week_day: 7 } }'));
    expect(problems).toEqual(['3: week_day must be a whole number from 0 to 6; got 7.']);
  });
});

describe('reload', () => {
  const file = (...jobs) =>
    `jobs:\n${jobs.map((job) => `  ${job}, run: { file: lib/tasks.mjs, export: slow } }\n`).join('')}`;

  test('keeps what has not changed, and lets the runs of the rest finish', async () => {
    const hourly = (name) => `${name}: { when: every hour starting now`;
    const { scheduler, clock, loaded, write, collect } = await load(file(...['same', 'changed', 'gone'].map(hourly)));
    const events = [];
    for (const event of ['start', 'success']) {
      collect(event, ({ job }) => events.push(`${event} ${job.id}@${clock.monotonic() / 1000}`));
    }
    await clock.advance('10s');
    const same = scheduler.get('same');
    write('jobs.yaml', `# moved down\n${file(hourly('same'), `${hourly('changed')}, retry: 1`, hourly('new'))}`);
    await loaded.reload();
    await clock.advance('55s');
    expect(events.slice(3).join()).toBe(
      'start new@10,success same@60,success changed@60,success gone@60,start changed@60',
    );
    expect(scheduler.jobs().map(({ id }) => id)).toEqual(['same', 'changed', 'new']);
    expect(scheduler.get('same')).toBe(same);
    loaded.cancel();
    expect(scheduler.size).toBe(0);
  });

  test('a job that is changed twice during one run still waits for that run', async () => {
    const version = (retries) => file(`a: { when: every second starting now, retry: ${retries}`);
    const { clock, loaded, write, collect } = await load(version(1));
    const starts = collect('start', () => clock.monotonic() / 1000);
    for (const retries of [2, 3]) {
      await clock.advance('1s');
      write('jobs.yaml', version(retries));
      await loaded.reload();
    }
    await clock.advance('59s');
    expect(starts).toEqual([0, 60]);
  });

  test('the order of keys is no change, and a module that was broken is tried again', async () => {
    const { loaded, write } = await load(file('a: { when: every hour, retry: 1'));
    const [job] = loaded.jobs;
    write('jobs.yaml', `${file('a: { retry: 1, when: every hour')}  b: { when: daily, run: new.mjs }`);
    write('new.mjs', 'throw new Error("broken")');
    await expect(loaded.reload()).rejects.toThrow('broken');
    write('new.mjs', 'export default () => {}');
    await loaded.reload();
    expect([loaded.jobs[0] === job, loaded.jobs.length]).toEqual([true, 2]);
  });

  test('ends the run of a job that restarts, which would never end by itself', async () => {
    const { scheduler, clock, loaded, write } = await load(file('a: { when: now, restart: true'));
    await clock.advance('10s');
    const old = scheduler.get('a');
    write('jobs.yaml', file('a: { when: now, restart: 5s'));
    await loaded.reload();
    await clock.advance(0);
    expect([old.lastRun.status, scheduler.get('a').state]).toEqual(['aborted', 'running']);
  });

  test('changes nothing if the file is bad, and of a queue only its concurrency', async () => {
    const withQueue = (options) => `queues: { q: { ${options} } }\n${file('a: { when: daily, via: q')}`;
    const { scheduler, loaded, write } = await load(withQueue('concurrency: 1'));
    const jobs = scheduler.jobs();
    write('jobs.yaml', `${withQueue('concurrency: 2, cooldown: 1s')}  b: 5`);
    await expect(loaded.reload()).rejects.toThrow(/can change without a restart.*\n.*"b" must be keys and values/);
    expect([scheduler.jobs(), scheduler.queue('q').concurrency]).toEqual([jobs, 1]);
    write('jobs.yaml', withQueue('concurrency: 2'));
    await loaded.reload();
    expect(scheduler.queue('q').concurrency).toBe(2);
  });
});

test('a name that another file or the scheduler has is refused, and nothing is left behind', async () => {
  const { scheduler, record } = setup();
  const { path } = folderWith({
    'a.yaml': oneJob(''),
    'b.yaml': oneJob(''),
    'lib/tasks.mjs': TASKS,
    'module.mjs': 'export default (scheduler) => { scheduler.every.hour.do(() => {}) }',
  });
  await expect(loadJobs(scheduler, [path('a.yaml'), path('b.yaml')])).rejects.toThrow(/b.yaml:2:3: Duplicate name/);
  scheduler.define('a', record);
  await expect(loadJobs(scheduler, [path('module.mjs'), path('a.yaml')])).rejects.toThrow(/already has a job/);
  expect(scheduler.size).toBe(1);
});

test('a job that the application makes while a module loads is not taken for one of its', async () => {
  const { scheduler, record } = setup();
  const { path } = folderWith({
    'module.mjs': `export default async (scheduler) => {
      await scheduler.get('gate').runNow();
      scheduler.every.hour.id('its').do(() => {});
    }`,
  });
  let open = null;
  scheduler.define(
    'gate',
    () =>
      new Promise((resolve) => {
        open = resolve;
      }),
  );
  const loading = loadJobs(scheduler, path('module.mjs'));
  await vi.waitFor(() => expect(open).not.toBeNull());
  open(scheduler.every.hour.id('ours').do(record));
  (await loading).cancel();
  expect(scheduler.jobs().map(({ id }) => id)).toEqual(['gate', 'ours']);
});

test('the published schema takes the files that load, and refuses a wrong key', async () => {
  const isValid = new Ajv({ strict: false }).compile(JSON.parse(readFileSync('dist/schema.json', 'utf8')));
  const samples = [...readFileSync('docs/3-reference/job-files.md', 'utf8').matchAll(/^```yaml\n(.*?)^```/gms)].map(
    ([, text]) => text,
  );
  expect(samples.length).toBeGreaterThan(1);
  for (const text of [CLEAN, readFileSync('examples/jobs/jobs.yaml', 'utf8'), ...samples]) {
    expect(isValid(parse(text, { merge: true })) || isValid.errors).toBe(true);
  }
  for (const keys of ['retries: 3', 'exec: ls', 'overlap: never']) expect(isValid(parse(oneJob(keys)))).toBe(false);

  const { scheduler, logged } = setup();
  const { write } = folderWith({ 'report.mjs': 'export const send = () => {}', '.env': '' });
  for (const text of samples) (await loadJobs(scheduler, write('sample.yaml', text))).cancel();
  // The programs that the samples name need not be installed.
  expect(logged().filter(({ message }) => !message.includes('There is no'))).toEqual([]);
});

test('a store may be named by a file: URI', async () => {
  const { loaded, write, path } = await load('store: a b.db');
  for (const same of ['file:a%20b.db', pathToFileURL(path('a b.db'))]) {
    write('jobs.yaml', `store: ${same}`);
    await expect(loaded.reload()).resolves.toBeUndefined();
  }
});
