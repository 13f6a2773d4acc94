// A hall light that stays on while there is motion: node examples/motion-light.js

import { EventEmitter } from 'node:events';
import { scheduler } from 'everwhen';

const sensor = new EventEmitter();

function switchLight(state) {
  console.log(`light ${state}`);
}

// In a real hall this would be '5m'.
const offTimer = scheduler.countdown('1s').do(switchLight, 'off');

sensor.on('motion', () => {
  if (offTimer.state === 'waiting') switchLight('on');
  offTimer.reset();
});

// A stand-in for the sensor: someone walks by three times, and later once more.
for (const delay of ['0ms', '200ms', '400ms', '2s']) {
  scheduler.after(delay).do(() => {
    console.log('motion');
    sensor.emit('motion');
  });
}
