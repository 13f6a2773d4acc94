import { execFileSync } from 'node:child_process';
import { mkdtempSync, rmSync, symlinkSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join, resolve } from 'node:path';
import { pathToFileURL } from 'node:url';

/** Builds a commit of this repository in a temporary folder, and gives the URL of its entry. */
export function buildRelease(commit) {
  const folder = mkdtempSync(join(tmpdir(), 'everwhen-release-'));
  process.once('exit', () => rmSync(folder, { recursive: true }));
  const archive = execFileSync('git', ['archive', commit], { maxBuffer: Infinity });
  execFileSync('tar', ['-x', '-C', folder], { input: archive });
  symlinkSync(resolve('node_modules'), join(folder, 'node_modules'));
  execFileSync(process.execPath, ['node_modules/tsup/dist/cli-default.js', '--silent', '--no-dts'], { cwd: folder });
  return pathToFileURL(join(folder, 'dist/index.js')).href;
}
