// An ESM application with a CommonJS dependency loads both builds, and values cross between them.

import assert from 'node:assert/strict';
import { createRequire } from 'node:module';
import { Scheduler } from 'everwhen';

const require = createRequire(import.meta.url);
const { every, scheduled, RetryError, SKIP } = require('everwhen');
const { TestClock } = require('everwhen/testing');

const clock = new TestClock('2030-01-01T00:00:00Z');
const scheduler = new Scheduler({ clock, zone: 'UTC' });
const seen = [];
class Service {
  work({ attempt }) {
    seen.push(new Date(clock.now()).toISOString().slice(11, 16));
    if (attempt === 1) throw new RetryError('Busy.', { delay: '5m' });
  }
}
const oddHours = every.hour.zone('UTC').boundary((slot) => (slot.getUTCHours() % 2 ? slot : SKIP));
const mark = scheduled(oddHours, { retry: { when: TypeError } });
mark(Service.prototype, 'work', Object.getOwnPropertyDescriptor(Service.prototype, 'work'));
scheduler.register(new Service());
await clock.advance('3h');
await scheduler.idle();
assert.deepEqual(seen, ['01:00', '01:05', '03:00', '03:05']);
console.log('ESM with CommonJS: ok');
