import { expect, onTestFinished, test, vi } from 'vitest';
import { durably, setupStore } from '../store/support.js';
import { hang, setup } from '../support.js';
import { mount } from './support.js';

const namesOf = ({ jobs }) => jobs.map(({ name }) => name);
const fail = () => {
  throw new Error('down');
};

test('jobs come a page at a time, those in trouble first, and can be searched and filtered', async () => {
  const { scheduler, clock, logged } = setup();
  const { get, call } = mount(scheduler);
  for (let index = 0; index < 300; index++)
    scheduler.each.day
      .id(`job-${index}`)
      .tag(index % 2 ? 'odd' : 'even')
      .do(() => {});
  scheduler.every.minute.id('late').do(fail);
  await clock.advance('1m');
  expect(await get('/api/jobs?limit=2')).toMatchObject({
    jobs: [{ id: 'late' }, { id: 'job-0' }],
    total: 301,
    next: 2,
    tags: ['even', 'odd'],
  });
  expect(await get('/api/jobs?offset=300')).toMatchObject({ jobs: [{ id: 'job-299' }], next: null });
  expect(namesOf(await get('/api/jobs?search=B-29&tag=even&limit=2'))).toEqual(['job-290', 'job-292']);
  expect(namesOf(await get('/api/jobs?state=failing'))).toEqual(['late']);
  expect([(await get('/api/jobs')).jobs.length, (await get('/api/jobs?limit=1000000')).jobs.length]).toEqual([50, 200]);
  for (const path of ['?limit=0', '?offset=-1', '?state=odd', '/%E0'])
    expect((await call(`/api/jobs${path}`)).status).toBe(400);
  // The dashboard listens for failures, which must not keep them out of the log.
  expect(logged()).toHaveLength(1);
});

test('health answers with 503 while something is wrong, and the overview says since when', async () => {
  const { scheduler, clock, collect } = setup();
  collect('error');
  const { get, call } = mount(scheduler);
  scheduler.every.minute.id('sync').do((run) => run.job.runCount > 1 && fail());
  scheduler.after('1s').id('once').do(fail);
  expect(await call('/health')).toMatchObject({ status: 200, body: { ok: true, problems: [] } });
  await clock.advance('50m');
  expect(await call('/health')).toMatchObject({
    status: 503,
    body: { ok: false, problems: [{ kind: 'failing', job: { id: 'sync' } }] },
  });
  expect((await call('/health?failures=60')).status).toBe(200);
  const { troubled, pastFailures } = await get('/api/overview');
  expect(troubled).toMatchObject([{ failingSince: '2027-01-06T10:09:00.000Z', failuresInARow: 49 }]);
  expect([troubled[0].runs.length, pastFailures]).toMatchObject([20, [{ name: 'once', error: 'down' }]]);
});

test('any job can be reached by its key, whatever its id is or if it has none', async () => {
  const { scheduler } = setup();
  const { get, post } = mount(scheduler);
  const jobs = [null, null, 'a/b?c#%', '..', '~1', '\ud800', 7, '7', 8, 'x'.repeat(5000)].map((id) =>
    scheduler.each.day.id(id).do(() => {}),
  );
  for (const [index, { key }] of (await get('/api/jobs')).jobs.entries()) {
    await post(`/api/jobs/${encodeURIComponent(key)}/run`);
    expect(jobs.map(({ runCount }) => runCount)).toEqual(jobs.map((_, other) => Number(other <= index)));
  }
  expect((await post('/api/jobs/unknown/run')).status).toBe(404);
});

test(`a job in the host's zone is shown in the zone that the host has now`, async () => {
  onTestFinished(() => vi.unstubAllEnvs());
  const { scheduler } = setup({ zone: undefined });
  const { get } = mount(scheduler);
  scheduler.each.day.id('a').do(() => {});
  for (const zone of ['Asia/Tokyo', 'Europe/Berlin']) {
    vi.stubEnv('TZ', zone);
    expect((await get('/api/jobs/a')).zone).toBe(zone);
  }
});

test('a run is not waited for, and one that is skipped says so', async () => {
  const { scheduler, clock, logged } = setup();
  const { get, post } = mount(scheduler);
  scheduler.every.minute.id('a').do(hang);
  expect([(await post('/api/jobs/a/run')).status, (await post('/api/jobs/a/run')).status]).toEqual([202, 409]);
  await clock.advance('1h');
  expect(await get('/api/jobs/a')).toMatchObject({
    stuck: 60,
    runs: [{ status: 'skipped', attempts: 61 }],
  });
  logged();
});

test('the timeline has at most one slot in each step, and only the next run of an iterator', async () => {
  const { scheduler, clock } = setup();
  scheduler.each.second.do(() => {});
  scheduler.every.hour.times(3).do(() => {});
  scheduler.each.day.do(() => {}).pause();
  scheduler.schedule([clock.now() + 1000, clock.now() + 9e6].values()).do(() => {});
  const { get } = mount(scheduler);
  const countsOf = async (span) => (await get(`/api/timeline?span=${span}`)).rows.map(({ slots }) => slots.length);
  expect([await countsOf('day'), await countsOf('week')]).toEqual([
    [144, 3, 0, 1],
    [168, 3, 0, 1],
  ]);
});

test('the history stays bounded however many jobs run, and a job that it has dropped shows its last run', async () => {
  const { scheduler, clock } = setup();
  const { get } = mount(scheduler);
  scheduler.every.second
    .times(5)
    .id('early')
    .do(() => {})
    .on('success', ({ job }) => job.runCount === 4 && job.pause());
  await clock.advance('1m');
  expect((await get('/api/jobs/early')).runs).toHaveLength(4);
  for (let index = 0; index < 25_000; index++) scheduler.after(1).do(() => {});
  await clock.advance('1s');
  expect((await get('/api/jobs/early')).runs).toHaveLength(1);
});

test('with a store, a run by hand goes through it, and the jobs of other processes are listed', async () => {
  const { scheduler, replica, clock } = setupStore();
  const other = replica();
  const jobs = [scheduler, other].map((each) => durably(each.each.day).do((run) => run.sleep('1s')));
  other.each.minute
    .id('theirs')
    .durable()
    .do(() => {});
  const [here, there] = [mount(scheduler), mount(other)];
  await Promise.all([scheduler.ready(), other.ready()]);
  for (const _ of [1, 2, 3]) await here.post('/api/jobs/job/run');
  await clock.advance('2m');
  expect(jobs[0].runCount + jobs[1].runCount).toBe(1);
  for (const { get } of [here, there]) expect((await get('/api/jobs/job')).runs).toMatchObject([{ status: 'success' }]);
  expect((await here.get('/api/others')).jobs).toMatchObject([{ id: 'theirs', runs: [{}, {}] }]);
});

test('a job here with the id 7 does not hide the job "007" of another process', async () => {
  const { scheduler, replica } = setupStore();
  const other = replica();
  scheduler.each.day.id(7).do(() => {});
  other.each.day
    .id('007')
    .durable()
    .do(() => {});
  await Promise.all([scheduler.ready(), other.ready()]);
  expect((await mount(scheduler).get('/api/others')).jobs).toMatchObject([{ id: '007' }]);
});

test('after stop() the store is left alone', async () => {
  const { scheduler } = setupStore();
  durably(scheduler.each.day).do(() => {});
  const { call, post } = mount(scheduler);
  await scheduler.ready();
  await scheduler.stop();
  const statuses = await Promise.all([
    ...['/api/overview', '/api/jobs', '/api/sent'].map((path) => call(path)),
    post('/api/jobs/job/run'),
  ]);
  expect(statuses.map(({ status }) => status)).toEqual([200, 200, 503, 409]);
});

test('a run that is being retried shows its error before it has ended', async () => {
  const { scheduler, clock } = setup();
  const { get } = mount(scheduler);
  scheduler.every.hour.retry({ delay: '10m' }).do(({ attempt }) => attempt < 3 && fail());
  await clock.advance('75m');
  expect(await get('/api/overview')).toMatchObject({
    retryingCount: 1,
    troubled: [
      {
        runningSince: '2027-01-06T11:07:00.000Z',
        retrying: { attempt: 2, error: 'down', nextAttempt: '2027-01-06T11:27:00.000Z' },
      },
    ],
  });
  await clock.advance('10m');
  expect(await get('/api/overview')).toMatchObject({ retryingCount: 0, troubled: [] });
});
