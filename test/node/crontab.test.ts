// biome-ignore-all lint/suspicious/noTemplateCurlyInString: shells write variables that way

import { userInfo } from 'node:os';
import { Scheduler } from 'everwhen';
import { loadJobs } from 'everwhen/node';
import fc from 'fast-check';
import { afterEach, describe, expect, test, vi } from 'vitest';
import { commandOf } from '../../src/node/crontab/command.js';
import { scheduleOf } from '../../src/node/crontab/schedule.js';
import { setupStore } from '../store/support.js';
import { expand, START, setup, upcoming } from '../support.js';
import { folderWith } from './support.js';

afterEach(() => vi.restoreAllMocks());

async function load(content, name = 'crontab') {
  const context = setup({ paused: true });
  const folder = folderWith({ [name]: content });
  const loaded = await loadJobs(context.scheduler, folder.path(name));
  const warnings = context.logged().map(({ message }) => message.replace(/^.*?:(\d+:\d+): /, '$1 '));
  return { ...context, ...folder, loaded, warnings, ids: loaded.jobs.map(({ id }) => id) };
}

async function problemsOf(content, name) {
  const { problems } = await load(content, name).then(expect.unreachable, (error) => error);
  return problems.map(({ line, column, message }) => `${line}:${column} ${message}`);
}

test.each([
  ['30 4 * * * true', '01-07T04:30 01-08T04:30'],
  ['\t30\t4  * *\tSun   true', '01-10T04:30 01-17T04:30'],
  ['-30 4 * * * -n true', '01-07T04:30 01-08T04:30'],
  ['0 0 8,20 * 1 true', '01-08T00:00 01-11T00:00'],
  ['0 0 8-14 * */7 true', '01-10T00:00 02-14T00:00'],
  ['*/20 * * * * 2027 true', '01-06T10:20 01-06T10:40'],
  ['0 9 1 1 * 2029,2031 true', '2029-01-01T09:00 2031-01-01T09:00'],
  ['15 0 9 * * mon * true', '01-11T09:00:15 01-18T09:00:15'],
  ['@weekly true', '01-10T00:00 01-17T00:00'],
  ['@every 90m true', '01-06T11:37 01-06T13:07'],
  ['CRON_TZ = "Asia/Tokyo"\n0 9 * * * true', '01-07T00:00 01-08T00:00'],
  ['CRON_TZ=Asia/Tokyo\nCRON_TZ=\n0 9 * * * true', '01-07T09:00 01-08T09:00'],
])('%j', async (text, slots) => {
  const { loaded, warnings } = await load(text);
  expect([upcoming(loaded.jobs[0].schedule, 2), warnings]).toEqual([expand(slots), []]);
});

test('a random minute stays within its range, and is the same on every host', async () => {
  const slotsOf = async () =>
    (await load('10~19 3 * * * true\n? 3 * * * true')).loaded.jobs.map((job) => upcoming(job.schedule, 2));
  const [inRange, anyMinute] = await slotsOf();
  expect(inRange[0]).toMatch(/01-07T03:1\d/);
  expect(anyMinute[1]).toMatch(/01-08T03:/);
  expect(await slotsOf()).toEqual([inRange, anyMinute]);
});

test(`a line's schedule, written for schedule(), has the slots of the dialect 'vixie'`, () => {
  const scheduler = new Scheduler({ zone: 'America/New_York' });
  const field = (...items) =>
    fc.array(fc.constantFrom('*', '*/1', '*/2', '*/70', ...items), { minLength: 1, maxLength: 2 }).map(String);
  const fields = fc.tuple(
    field('5', '10-50/61'),
    field('2', '1-20/30'),
    field('13', '1-7', '2-31/40'),
    field('3'),
    field('5', 'mon-fri', '1-7/9'),
  );
  const property = fc.property(fields, (texts) => {
    const words = [...texts, 'true'].map((text) => ({ text, index: 0 }));
    const { text } = scheduleOf(words, expect.unreachable, () => {});
    expect(upcoming(scheduler.schedule(text), 12)).toEqual(
      upcoming(scheduler.cron(texts.join(' '), { dialect: 'vixie' }), 12),
    );
  });
  fc.assert(property, { seed: 14, numRuns: 600 });
});

test.each([
  ['date +\\%F # note  ', 'date +%F # note', undefined],
  ['cat%one%%two \\% three', 'cat', 'one\n\ntwo % three\n'],
  ['cat%ends%', 'cat', 'ends\n'],
  ['cat%', 'cat', undefined],
  ['echo \\n \\\\%a\\\\%b', 'echo \\n \\\\', 'a\\%b\n'],
  ['echo a\\ ', 'echo a\\ ', undefined],
])('the command %j', (text, shell, input) => {
  expect(commandOf(text)).toEqual({ shell, input });
});

describe('ids', () => {
  const LINES = ['0 3 * * * cd /tmp && TOKEN="a b" sh bin/backup.sh --all', '@hourly true', '@hourly true'];

  test('name the program, and never change, as stores keep them', async () => {
    expect((await load(LINES.join('\n'))).ids).toEqual(['backup.sh-2b92b2a1', 'true-037c9825', 'true-037c9825-2']);
  });

  test('follow their lines when those are moved', async () => {
    const [first, moved] = [
      await load(LINES.join('\n')),
      await load(`A=1\n\n${[...LINES].reverse().join('\n')}`, 'other'),
    ];
    expect(moved.ids).toEqual([first.ids[1], first.ids[2], first.ids[0]]);
  });

  test('differ for the same line in two zones, whichever comes first', async () => {
    const blocks = ['CRON_TZ=UTC\n@daily true\n', 'CRON_TZ=Asia/Tokyo\n@daily true\n'];
    expect((await load(blocks.join(''))).ids).toEqual((await load(blocks.toReversed().join(''))).ids.toReversed());
  });

  test('get a warning if only their order tells lines with other variables apart', async () => {
    const blocks = (ending) => ['a', 'b'].map((site) => `SITE=${site}\n@daily true${ending(site)}`).join('\n');
    expect((await load(blocks(() => ''))).warnings).toEqual([
      expect.stringMatching(/^4:1 This line stands earlier too/),
    ]);
    const { warnings, ids } = await load(blocks((site) => ` # ${site}`));
    expect([warnings, ids.filter((id) => id.endsWith('-2'))]).toEqual([[], []]);
    expect((await load(LINES.join('\n'))).warnings).toEqual([]);
  });

  test('differ for the same line in two files', async () => {
    const { path } = folderWith({ a: '@daily true', b: '@daily true' });
    expect((await loadJobs(setup().scheduler, [path('a'), path('b')])).jobs).toHaveLength(2);
  });
});

test('every bad line is listed with its column, and none shows a value', async () => {
  const problems = await problemsOf(`CRON_TZ=Mars/hunter2
0 25 * * * true
  0 3 * * /usr/bin/true
0 3 * * *
0 0 3 * * MON-FRI true
@dialy true
export TOKEN=hunter2
hunter2hunter2
0 3 * * TOKEN=hunter2 true
0 0 0 1 1 * 1800 true
0 9 * * 1 - 5 true
0 0 12 * * ? true
0 9 * * mon-fry true
0 3 * * echo short
0 25 * * 1~5 true`);
  expect(problems).toEqual([
    '1:9 CRON_TZ must be an IANA name such as Europe/Berlin.',
    '2:3 The hour field has "25", but it takes 0 to 23, with lists, ranges and steps.',
    expect.stringMatching(/^3:11 The schedule has only 4 of its 5 fields/),
    '4:10 A command has to follow the schedule.',
    expect.stringMatching(/^5:11 A sixth field is the year/),
    expect.stringMatching(/^6:1 The macros are @yearly/),
    '7:1 The line is neither a job nor a variable. Leave out "export".',
    expect.stringMatching(/^8:1 The line is neither/),
    expect.stringMatching(/^9:9 The schedule has only 4/),
    expect.stringMatching(/^10:13 The year field has "1800"/),
    expect.stringMatching(/^11:11 A space ends a field/),
    expect.stringMatching(/^12:12 A sixth field is the year/),
    expect.stringMatching(/^13:9 The day of the week field has "mon-fry"/),
    expect.stringMatching(/^14:9 The day of the week field has "echo"/),
    expect.stringMatching(/^15:3 The hour field has "25"/),
  ]);
  expect(problems.join()).not.toContain('hunter2');
});

test.each([
  ['MAILTO=a@example.com\nMAILTO=b@example.com\n@daily true', /^1:8 MAILTO has no effect.*onFailure/],
  ['*/90 * * * * true', /^1:1 The step \*\/90 in the minute field takes only its first value.*every 90 minutes/],
  ['0 0 3 * * * true', /^1:11 A sixth field is the year/],
  ['0 */7 * * * true', /^1:3 The step \*\/7 in the hour field starts over/],
  ['@daily echo $(date +%F)', /^1:8 The command ends at its first %/],
  ['@daily sleep 5 &', /^1:8 What the & sends to the background is ended/],
  ['@daily no-such-program --flag', /^1:8 There is no program "no-such-program"/],
  ['TZ=Asia/Tokyo\n@daily true', /^1:4 TZ is passed to the commands, but/],
  ['PATH=$PATH:/opt/bin\n@daily true', /^1:6 A crontab does not expand/],
  ['A=b # note\n@daily true', /^1:3 The value of A includes the #/],
  ['A="b" # note\n@daily true', /^1:3 The quotes do not enclose/],
  ['HOME=/no/such/home\n@daily true', /^2:1 There is no folder \$HOME/],
])('%j gets one warning', async (text, warning) => {
  expect((await load(text)).warnings).toEqual([expect.stringMatching(warning)]);
});

describe('a file in cron.d', () => {
  test('has a user before each command', async () => {
    expect((await load(`@daily ${userInfo().username} true`, 'cron.d/jobs')).ids).toEqual([
      expect.stringMatching(/^true-/),
    ]);
    expect(await problemsOf('@daily echo hi\n@daily /bin/true now\n@daily root', 'cron.d/jobs')).toEqual([
      '1:8 There is no user "echo" on this machine.',
      '2:8 In this file a user and a command follow the schedule.',
      '3:8 In this file a user and a command follow the schedule.',
    ]);
  });

  test('can name another user only for root', async () => {
    vi.spyOn(process, 'getuid').mockReturnValue(54_321);
    expect(await problemsOf('@daily root true', 'cron.d/jobs')).toEqual(['1:8 Only root can run a command as "root".']);
  });
});

test.each([
  ['only comments', '# m h dom mon dow command\n', 0],
  ['only variables', 'MAILTO=""\n', 0],
  ['a colon in its first command', '@daily echo note: this\n', 1],
  ['a comment in Latin-1', Buffer.from('# Grüße\n@daily true', 'latin1'), 1],
  ['Windows line ends and a byte order mark', '\ufeffA=1\r\n@daily true\r\n', 1],
  ['YAML', '# jobs\njobs:\n  a: { when: 0 3 * * *, exec: "true" }\n', 1],
  ['JSON', '{ "jobs": { "a": { "when": "0 3 * * *", "exec": "true" } } }', 1],
])('a file without an ending that has %s', async (_, text, count) => {
  expect((await load(text, 'jobs')).ids).toHaveLength(count);
});

test('a crontab has at most 100,000 jobs', async () => {
  expect(await problemsOf('@daily a\n'.repeat(100_001))).toEqual([expect.stringContaining('100,000 jobs at most')]);
});

test('a reload replaces only the jobs whose line or variables have changed, and never @reboot', async () => {
  const { loaded, write } = await load('@daily true\nA=1\n@hourly true\n@reboot true');
  const before = loaded.jobs;
  write('crontab', '# moved down\n@daily true\nA=2\n@hourly true\n@reboot true');
  await loaded.reload();
  expect(loaded.jobs.map((job, index) => job === before[index])).toEqual([true, false, true]);
});

test('with a store, each line runs on one host and @reboot on each', async () => {
  const { both, clock } = setupStore({ start: START });
  const { path } = folderWith({ crontab: '@hourly echo hourly\n@reboot echo reboot' });
  const runs = [];
  for (const scheduler of both()) {
    scheduler.use(({ job }) => runs.push(job.schedule.describe()));
    await loadJobs(scheduler, path('crontab'));
  }
  await clock.advance('1h');
  expect(runs).toEqual(['now', 'now', expect.stringMatching(/^hourly/)]);
});

test.each([
  ['14h', 1],
  ['1d', 0],
])('with a store, a nightly line that is back after %s makes up for %i runs', async (away, count) => {
  const { replica, clock } = setupStore();
  const { path } = folderWith({ crontab: '0 0 * * * true' });
  const runs = [];
  for (const pause of [away, '1m']) {
    const scheduler = replica().use((run) => runs.push(run));
    await loadJobs(scheduler, path('crontab'));
    await clock.advance('1m');
    await scheduler.stop();
    await clock.advance(pause);
  }
  expect(runs).toHaveLength(count);
});
