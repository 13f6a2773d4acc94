const assert = require('node:assert/strict');

/** Uses a build on the real clock and on the test clock. The process must then end by itself. */
module.exports = async function exercise(format, { scheduler, Scheduler, TimeoutError, TestClock, loadJobs }) {
  assert.deepEqual([Scheduler.name, TimeoutError.name, TestClock.name], ['Scheduler', 'TimeoutError', 'TestClock']);
  const started = performance.now();
  const elapsed = [];
  scheduler
    .every(0.05)
    .seconds.times(3)
    .do(() => elapsed.push(performance.now() - started));
  await scheduler.finished();
  assert.deepEqual(
    elapsed.map((time, index) => time >= 50 * (index + 1)),
    [true, true, true],
  );

  const clock = new TestClock('2030-03-30T12:00:00Z');
  const virtual = new Scheduler({ clock, zone: 'Europe/Berlin' });
  const failures = [];
  virtual.on('error', ({ job, error }) => failures.push([job.lastRun.scheduledAt.toISOString(), error.constructor]));
  virtual.each.day
    .at('2:30')
    .timeout('1s')
    .retry(1)
    .do((run) => run.sleep('1h'));
  await clock.advance('1d');
  assert.deepEqual(failures, [['2030-03-31T01:00:00.000Z', TimeoutError]]);
  const sunset = virtual.schedule('20 minutes before sunset').location({ lat: 52.5, lon: 13.4 });
  assert.equal(sunset.next().toISOString().slice(0, 15), '2030-03-31T17:1');
  assert.equal(virtual.cron('0 9 * * 1-5').describe(), 'every weekday at 09:00');
  const queue = virtual.queue('api', { rate: { limit: 1, per: '1s' } });
  const starts = Promise.all([1, 2].map(() => queue.add(() => clock.now())));
  await queue.idle();
  assert.equal(
    (await starts).reduce((first, second) => second - first),
    1000,
  );
  const { jobs } = await loadJobs(virtual, `${__dirname}/jobs.yaml`);
  const runs = await Promise.all(jobs.map((job) => job.runNow()));
  assert.deepEqual(
    runs.map(({ result }) => result.stdout ?? result),
    [3, 7, 'hello\n'],
  );
  console.log(`${format}: ok`);
};
