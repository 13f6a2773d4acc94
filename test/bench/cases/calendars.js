import { cpuSince, library } from './meters.js';

const HOUR = 3_600_000;
const FROM = Date.UTC(2030, 0);
// The instants that are asked about lie in the year from `FROM`, so this is seven years before them.
const START = 'DTSTART;TZID=America/New_York:20230102T090000';
const RULES = {
  fortnightly: 'FREQ=WEEKLY;INTERVAL=2;BYDAY=MO',
  lastWorkday: 'FREQ=MONTHLY;BYDAY=MO,TU,WE,TH,FR;BYSETPOS=-1',
  weekNumber: 'FREQ=YEARLY;BYWEEKNO=20;BYDAY=MO',
};

/** The cost of one answer for each rule, after as many rounds again to warm up. The instants come in no order. */
function lookUp(prepare, rounds, isAhead = true) {
  const costs = Object.entries(RULES).map(([name, rule]) => {
    const find = prepare(`${START}\nRRULE:${rule}`);
    const ask = () => {
      const began = process.cpuUsage();
      for (let index = 0; index < 250 * rounds; index++) {
        const from = new Date(FROM + ((index * 97) % 250) * 35 * HOUR + 1);
        const slot = find(from);
        if (!(isAhead ? slot > from : slot < from)) throw new Error('No slot was found.');
      }
      return cpuSince(began, 250 * rounds);
    };
    ask();
    return [name, ask()];
  });
  return Object.fromEntries(costs);
}

async function everwhen(method) {
  const { schedule } = await library();
  const prepare = (text) => {
    const rule = schedule(text);
    return (from) => rule[method](from);
  };
  return lookUp(prepare, 200, method === 'next');
}

export const cases = {
  rules: {
    everwhen: () => everwhen('next'),
    async 'rrule-temporal'() {
      const { RRuleTemporal } = await import('rrule-temporal');
      return lookUp((rruleString) => {
        const rule = new RRuleTemporal({ rruleString });
        return (from) => rule.next(from).epochMilliseconds;
      }, 4);
    },
  },
  lookingBack: { everwhen: () => everwhen('previous'), 'next()': () => everwhen('next') },
};
