const assert = require('node:assert/strict');

/** Uses `everwhen/node`: a job file that runs a function, a thread and a program. */
module.exports = async function exerciseHost(format, { Scheduler, TimeoutError, TestClock, loadJobs }) {
  // Only the script-tag bundle may shorten names.
  assert.deepEqual([Scheduler.name, TimeoutError.name, TestClock.name], ['Scheduler', 'TimeoutError', 'TestClock']);
  const { jobs } = await loadJobs(new Scheduler(), `${__dirname}/jobs.yaml`);
  const runs = await Promise.all(jobs.map((job) => job.runNow()));
  assert.deepEqual(
    runs.map(({ result, error }) => error ?? result.stdout ?? result),
    [3, 7, 'hello\n'],
  );
  console.log(`${format}, job file: ok`);
};
