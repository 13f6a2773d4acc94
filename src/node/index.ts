export { type ExecOptions, exec } from './child/exec.js';
export { ExecError, type ExecResult } from './child/exec-error.js';
export { type WorkerOptions, worker } from './child/worker.js';
export type { LoadedJobs } from './job-set.js';
export { discoverJobs, loadJobs } from './load.js';
export { JobFileError, type Problem } from './problems.js';
export { stopOnSignals } from './signals.js';
