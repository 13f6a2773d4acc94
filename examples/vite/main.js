// Run `npm install && npm run dev`, and edit jobs.js while the page is open.

import { scheduler } from 'everwhen';
import './jobs.js';

function listJobs() {
  const lines = scheduler.jobs().map((job) => `${job.id}: ${job.schedule.describe()}`);
  document.querySelector('#jobs').textContent = lines.sort().join('\n');
}

scheduler.every('250ms').id('list').do(listJobs);
