export { TestClock } from './test-clock.js';
export { type InstalledClock, type UseTestClockOptions, useTestClock } from './use-test-clock.js';
