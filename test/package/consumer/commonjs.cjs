const entries = ['everwhen', 'everwhen/testing', 'everwhen/node'].map(require);

process.exitCode = 1;
require('./exercise.cjs')('CommonJS', Object.assign({}, ...entries)).then(() => {
  process.exitCode = 0;
});
