// This runs in browsers too, so it requires nothing.

function assertSame(actual, expected) {
  const [got, wanted] = [actual, expected].map((value) => JSON.stringify(value));
  if (got !== wanted) throw new Error(`Expected ${wanted}, but got ${got}.`);
}

/** Uses a build on the real clock and on the test clock. The process must then end by itself. */
module.exports = async function exercise(format, { scheduler, Scheduler, TimeoutError, TestClock }) {
  const started = performance.now();
  const elapsed = [];
  scheduler
    .every(0.05)
    .seconds.times(3)
    .do(() => elapsed.push(performance.now() - started));
  await scheduler.finished();
  assertSame(
    elapsed.map((time, index) => time >= 50 * (index + 1)),
    [true, true, true],
  );

  const clock = new TestClock('2030-03-30T12:00:00Z');
  const virtual = new Scheduler({ clock, zone: 'Europe/Berlin' });
  const failures = [];
  virtual.on('error', ({ job, error }) =>
    failures.push([job.lastRun.scheduledAt.toISOString(), error instanceof TimeoutError]),
  );
  virtual.each.day
    .at('2:30')
    .timeout('1s')
    .retry(1)
    .do((run) => run.sleep('1h'));
  await clock.advance('1d');
  assertSame(failures, [['2030-03-31T01:00:00.000Z', true]]);
  const sunset = virtual.schedule('20 minutes before sunset').location({ lat: 52.5, lon: 13.4 });
  assertSame(sunset.next().toISOString().slice(0, 15), '2030-03-31T17:1');
  assertSame(virtual.cron('0 9 * * 1-5').describe(), 'every weekday at 09:00');
  const queue = virtual.queue('api', { rate: { limit: 1, per: '1s' } });
  const starts = Promise.all([1, 2].map(() => queue.add(() => clock.now())));
  await queue.idle();
  assertSame(
    (await starts).reduce((first, second) => second - first),
    1000,
  );
  console.log(`${format}: ok`);
};
