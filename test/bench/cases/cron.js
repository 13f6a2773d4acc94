import { cpuSince, library, liveBytes, noop } from './meters.js';

const ZONE = 'America/New_York';
const HOUR = 3_600_000;
const EXPRESSIONS = ['*/5 * * * *', '0 9 * * 1-5', '30 2 * * *', '0 0 1 * *', '15 14 * * 0'];

/** Asks each expression for the slot after `count` instants that lie `step` apart. */
function askForSlots(finders, start, step, count) {
  const began = process.cpuUsage();
  for (let index = 0; index < count; index++) {
    const from = new Date(start + index * step);
    if (!(finders[index % finders.length](from) > from)) throw new Error('No slot was found.');
  }
  return cpuSince(began, count);
}

/** Warm: the same year again and again. Cold: each instant lies in months that nothing has looked at. */
function nextSlots(prepare, rounds) {
  const finders = EXPRESSIONS.map(prepare);
  const throughOneYear = () => askForSlots(finders, Date.UTC(2030, 0), 7 * HOUR, 1250);
  const times = Array.from({ length: 2 * rounds }, throughOneYear).slice(rounds);
  return {
    warm: times.reduce((sum, time) => sum + time) / rounds,
    cold: askForSlots(finders, Date.UTC(2032, 0), 61 * 24 * HOUR, 1000),
  };
}

/** Adds and starts jobs, all with different text or all with the same, in three rounds. */
function cronJobs(add, count, isDistinct) {
  const textOf = (index) =>
    isDistinct ? `${index % 60} ${Math.floor(index / 60) % 24} ${Math.floor(index / 1440) + 1} * *` : '0 3 * * *';
  // Loading the zone's rules is paid once, by any library.
  add('0 0 28 * *');
  const [cold, , warm] = [0, 1, 2].map((round) => {
    const texts = Array.from({ length: count }, (_, index) => textOf(round * count + index));
    const bytes = liveBytes();
    const start = process.cpuUsage();
    const jobs = texts.map((text) => add(text));
    const added = cpuSince(start, count);
    return { add: added, memory: (liveBytes() - bytes) / jobs.length };
  });
  return { ...cold, warmAdd: warm.add };
}

async function everwhenCronJobs(count, isDistinct) {
  const { Scheduler } = await library();
  const scheduler = new Scheduler({ zone: ZONE });
  return cronJobs((text) => scheduler.cron(text).do(noop), count, isDistinct);
}

export const cases = {
  nextSlots: {
    async everwhen() {
      const { cron } = await library();
      // More rounds than the peer's, so that both are measured for long enough.
      return nextSlots((text) => {
        const schedule = cron(text).zone(ZONE);
        return (from) => schedule.next(from);
      }, 40);
    },
    async croner() {
      const { Cron } = await import('croner');
      return nextSlots((text) => {
        const job = new Cron(text, { timezone: ZONE });
        return (from) => job.nextRun(from);
      }, 1);
    },
  },
  cronJobs: {
    everwhen: () => everwhenCronJobs(5000, true),
    async 'node-cron'() {
      const { schedule } = await import('node-cron');
      return cronJobs((text) => schedule(text, noop, { timezone: ZONE }), 5000, true);
    },
  },
  growth: {
    everwhen: () => everwhenCronJobs(30_000, false),
    '3,000 jobs': () => everwhenCronJobs(3000, false),
  },
};
