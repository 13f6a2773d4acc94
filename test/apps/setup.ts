import { mkdtempSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { root, runIn } from '../package/install.js';

/** Packs the package once. The applications are made beside the tarball, and are removed with it. */
export default function setup({ provide }) {
  const folder = mkdtempSync(join(tmpdir(), 'everwhen-apps-'));
  const [{ filename }] = JSON.parse(runIn(root, 'npm', ['pack', '--json', '--pack-destination', folder]));
  provide('tarball', join(folder, filename));
  return () => rmSync(folder, { recursive: true, force: true });
}
