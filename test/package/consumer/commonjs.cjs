process.exitCode = 1;
require('./exercise.cjs')('CommonJS', require('everwhen'), require('everwhen/testing')).then(() => {
  process.exitCode = 0;
});
