const exercise = require('./exercise.cjs');
const exerciseHost = require('./exercise-host.cjs');

const build = Object.assign({}, ...['everwhen', 'everwhen/testing', 'everwhen/node'].map((name) => require(name)));

process.exitCode = 1;
exercise('CommonJS', build)
  .then(() => exerciseHost('CommonJS', build))
  .then(() => {
    process.exitCode = 0;
  });
