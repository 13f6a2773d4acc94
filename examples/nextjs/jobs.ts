import { scheduler } from './scheduler';

// In development this file runs again after an edit, and the jobs of its last version are still there.
scheduler.cancelAll();

scheduler.every.second.id('heartbeat').do(({ scheduledAt }) => console.log('beat', scheduledAt));
scheduler.cron('0 9 * * *').id('report').do(sendReport);

async function sendReport() {
  console.log('report sent');
}
