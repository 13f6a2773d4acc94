import { cases as calendars } from './calendars.js';
import { cases as cron } from './cron.js';
import { cases as dashboard } from './dashboard.js';
import { cases as firing } from './firing.js';
import { cases as jumps } from './jumps.js';
import { cases as loading } from './loading.js';
import { cases as oneShots } from './one-shots.js';
import { cases as phrases } from './phrases.js';
import { cases as queues } from './queues.js';
import { cases as soak } from './soak.js';

/** By group and library: a function that does the work and gives its figures. Each needs a process of its own. */
export const cases = {
  ...oneShots,
  ...firing,
  ...jumps,
  ...cron,
  ...calendars,
  ...phrases,
  ...queues,
  ...soak,
  ...dashboard,
  ...loading,
};
