import { mkdtempSync } from 'node:fs';
import { rm } from 'node:fs/promises';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { root, runIn } from '../package/install.js';

/** Packs the package once. The applications are made beside the tarball, and are removed with it. */
export default function setup({ provide }) {
  const folder = mkdtempSync(join(tmpdir(), 'everwhen-apps-'));
  const [{ filename }] = JSON.parse(runIn(root, 'npm', ['pack', '--json', '--pack-destination', folder]));
  provide('tarball', join(folder, filename));
  // There are tens of thousands of files, and vitest has to go on closing its workers meanwhile.
  return () => rm(folder, { recursive: true, force: true });
}
