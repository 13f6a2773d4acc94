// A short tour on the real clock: npm start

import { scheduler } from 'everwhen';

const began = performance.now();
const say = (text) => console.log(`${((performance.now() - began) / 1000).toFixed(1)} s  ${text}`);

const report = scheduler.each.weekday.at('9:00').zone('Europe/Berlin');
say(`the next report in Berlin is at ${report.next().toISOString()}`);

scheduler
  .every('500ms')
  .times(4)
  .do((run) => say(`tick ${run.job.runCount}`));

scheduler
  .after('200ms')
  .retry({ retries: 3, delay: '300ms' })
  .do(({ attempt }) => {
    if (attempt < 3) throw new Error('connection refused');
    say(`upload succeeded at attempt ${attempt}`);
  })
  .on('retry', ({ error, delay }) => say(`upload failed (${error.message}); again in ${delay} ms`));

const light = scheduler.countdown('1s').do(() => say('no motion for a second: light off'));
scheduler
  .every('400ms')
  .times(2)
  .do(() => {
    say('motion: light on');
    light.reset();
  });

await scheduler.finished();
say('nothing left to do');
