import { execFileSync } from 'node:child_process';

/** Tests that start a process import the built package, which must not be stale. */
export default function build() {
  execFileSync(process.execPath, ['node_modules/tsup/dist/cli-default.js', '--silent'], { stdio: 'inherit' });
}
