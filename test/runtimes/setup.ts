import { mkdtempSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { installPacked } from '../package/install.js';

/** Gives the tests a folder in which the packed package is installed, with none of its optional peers. */
export default function setup({ provide }) {
  const folder = mkdtempSync(join(tmpdir(), 'everwhen-'));
  installPacked(folder);
  provide('consumer', folder);
  return () => rmSync(folder, { recursive: true, force: true });
}
