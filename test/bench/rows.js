const ratio = (limit) => [`${limit}`, (ours, theirs) => ours <= limit * theirs];

const NONE = ['none', (bytes) => bytes < 5];

/** As a peer: the same case on an earlier release of everwhen. */
export const RELEASE = 'release';

/**
 * The table: the work, the group and figure that measure it, their unit, the target with its test, and the peer if it
 * is not the group's own.
 */
export const rows = [
  ['add 100,000 one-shots', 'oneShots', 'add', 'µs', ratio(0.5)],
  ['cancel them', 'oneShots', 'cancel', 'µs', ratio(0.4)],
  ['memory of one', 'oneShots', 'memory', 'B', ratio(0.6)],
  ['add, warm', 'oneShots', 'warmAdd', 'µs', ratio(0.5)],
  ['cancel, warm', 'oneShots', 'warmCancel', 'µs', ratio(0.4)],
  ['add, at equal delays', 'equalDelays', 'add', 'µs', ratio(1)],
  ['cancel, at equal delays', 'equalDelays', 'cancel', 'µs', ratio(1.5)],
  ['memory, at equal delays', 'equalDelays', 'memory', 'B'],
  ['reset a countdown', 'resets', 'reset', 'µs', ratio(2)],
  ['tick 100,000 one-second jobs', 'ticks', 'tick', 'µs', ratio(1.25)],
  ['the same', 'ticks', 'tick', 'µs', ratio(0.5), RELEASE],
  ['lateness of 100,000 in 2 s, 99th percentile', 'lateness', 'p99', 'ms', ['+3 ms', (a, b) => a <= b + 3]],
  ['how many of them are early', 'lateness', 'early', '', ['none', (ours) => ours === 0]],
  ['longest block in a burst of a million', 'burst', 'block', 'ms'],
  ['longest block when the clock steps under 100,000 cron jobs', 'jumps', 'block', 'ms', ratio(0.1), RELEASE],
  ['growth of each job by that', 'jumps', 'jumpGrowth', 'B', NONE, RELEASE],
  ['the same block, if they have jitter', 'jitteredJumps', 'block', 'ms', ratio(0.1), RELEASE],
  ['growth of each job by that', 'jitteredJumps', 'jumpGrowth', 'B', NONE, RELEASE],
  ['growth of an interval job by pause() and start()', 'pauses', 'pauseGrowth', 'B', NONE, RELEASE],
  ['add ten million with at()', 'tenMillion', 'add', 'µs', ratio(2)],
  ['cancel ten million', 'tenMillion', 'cancel', 'µs', ratio(2)],
  [
    'peak size of a process that fires ten million',
    'tenMillionFired',
    'resident',
    'GB',
    ['2.3 GB', (ours) => ours <= 2.3],
    RELEASE,
  ],
  [
    'its longest block, without garbage collection',
    'tenMillionFired',
    'ownBlock',
    'ms',
    ['20 ms', (ours) => ours <= 20],
    RELEASE,
  ],
  ['its longest block, with it', 'tenMillionFired', 'block', 'ms', undefined, RELEASE],
  ['heap growth over a million finished jobs', 'soak', 'growth', 'kB', ['1,000 kB', (ours) => ours < 1000]],
  [
    'longest block in a request to the dashboard, with 100,000 jobs',
    'dashboardBlocks',
    'block',
    'ms',
    ['about 4 ms', (ours) => ours < 6],
  ],
  [
    'heap growth over a million runs, with a dashboard',
    'dashboardHistory',
    'growth',
    'kB',
    ['20,000 kB', (ours) => ours < 20_000],
  ],
  ['next cron slot, warm', 'nextSlots', 'warm', 'µs', ratio(0.02)],
  ['next cron slot, cold', 'nextSlots', 'cold', 'µs', ratio(1)],
  ['next slot of a fortnightly RRULE', 'rules', 'fortnightly', 'µs', ratio(0.1)],
  ['of one for the last weekday of the month', 'rules', 'lastWorkday', 'µs', ratio(0.1)],
  ['of one for a week number', 'rules', 'weekNumber', 'µs', ratio(0.1)],
  ['previous slot of the fortnightly RRULE', 'lookingBack', 'fortnightly', 'µs', ratio(5)],
  ['of that for the last weekday', 'lookingBack', 'lastWorkday', 'µs', ratio(5)],
  ['of that for a week number', 'lookingBack', 'weekNumber', 'µs', ratio(5)],
  ['add 5,000 distinct cron jobs', 'cronJobs', 'add', 'µs', ratio(0.05)],
  ['add cron jobs, warm', 'cronJobs', 'warmAdd', 'µs', ratio(0.05)],
  ['memory of a cron job', 'cronJobs', 'memory', 'B', ratio(0.25)],
  ['add 30,000 jobs with one cron text', 'growth', 'add', 'µs', ratio(1)],
  ['run 200,000 tasks, 8 at a time', 'tasks', 'task', 'µs', ratio(1)],
  ['run 100,000 tasks in ten priorities', 'priorities', 'task', 'µs', ratio(0.25)],
  ['run 1,000,000 tasks in ten priorities', 'taskGrowth', 'task', 'µs', ratio(1.25)],
  ['next cron slot, warm', 'nextSlots', 'warm', 'µs', ratio(1), RELEASE],
  ['add 5,000 distinct cron jobs', 'cronJobs', 'add', 'µs', ratio(1), RELEASE],
  ['memory of a cron job', 'cronJobs', 'memory', 'B', ratio(1), RELEASE],
  ['run 200,000 tasks, 8 at a time', 'tasks', 'task', 'µs', ratio(1), RELEASE],
  ['run 100,000 tasks in ten priorities', 'priorities', 'task', 'µs', ratio(1), RELEASE],
  ['import', 'loading', 'time', 'ms'],
  ['browser bundle, minified', 'loading', 'minified', 'kB'],
  ['browser bundle, gzipped', 'loading', 'gzipped', 'kB'],
];
