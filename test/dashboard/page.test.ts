import { expect, test } from 'vitest';
import { clockTime } from '../../src/dashboard/page/format.js';
import { setup } from '../support.js';
import { mount } from './support.js';

test.each(['+05:30', '+0530', 'UTC+530', 'gmt+5:30', 'Asia/Kolkata'])(
  'the time of a job in the zone %s',
  async (zone) => {
    const { scheduler, clock } = setup();
    scheduler.each.day
      .at('9:00')
      .zone(zone)
      .id('a')
      .do(() => {});
    const job = await mount(scheduler).get('/api/jobs/a');
    expect(clockTime(Date.parse(job.nextRun), clock.now(), job.zone)).toMatch(/09:00$/);
  },
);
