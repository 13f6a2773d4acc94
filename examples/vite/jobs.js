import { scheduler } from 'everwhen';

function showTime() {
  document.querySelector('#clock').textContent = `It is ${new Date().toLocaleTimeString()}`;
}

function remind() {
  console.log('Time for a break');
}

const jobs = [scheduler.every.second.id('clock').do(showTime), scheduler.every.hour.id('reminder').do(remind)];

// Vite runs this file again after an edit, and the scheduler stays. The old version takes its jobs with it.
if (import.meta.hot) {
  import.meta.hot.accept();
  import.meta.hot.dispose(() => {
    for (const job of jobs) job.cancel();
  });
}
