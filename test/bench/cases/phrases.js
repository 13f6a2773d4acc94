import { cpuSince, library } from './meters.js';

const STARTS = [
  'every day',
  'weekdays',
  'every other Tuesday',
  'the last Friday of every month',
  'on the 1st and 15th',
];
const COUNT = 5000;

export const cases = {
  phrases: {
    /** Reads phrases that all differ, and times the second round. */
    async everwhen() {
      const { schedule } = await library();
      const [, read] = ['am', 'pm'].map((half) => {
        const texts = Array.from({ length: COUNT }, (_, index) => {
          const minute = Math.floor(index / STARTS.length);
          const time = `${1 + (minute % 12)}:${10 + (Math.floor(minute / 12) % 50)}:${10 + Math.floor(minute / 600)}`;
          return `${STARTS[index % STARTS.length]} at ${time}${half}`;
        });
        const start = process.cpuUsage();
        for (const text of texts) schedule(text);
        return cpuSince(start, COUNT);
      });
      return { read };
    },
  },
};
