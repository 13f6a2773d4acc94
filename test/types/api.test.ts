// A change to the public API shows in api.txt or command.txt. To accept one: npx vitest run test/types/api --update

import { expect, test } from 'vitest';
import { everwhen } from '../cli/support.js';
import { runModule } from '../support.js';
import { declarations, ENTRIES } from './declarations.js';

const section = (title, lines) => `# ${title}\n\n${lines.join('\n')}\n`;

/** The names that an entry gives at run time, which must be the same to `import` and `require`. */
async function valuesOf(specifier) {
  const { stdout } = await runModule(`
    import { createRequire } from 'node:module';
    const entries = [await import('${specifier}'), createRequire(import.meta.url)('${specifier}')];
    console.log(JSON.stringify(entries.map((entry) => Object.keys(entry).sort())));`);
  const [imported, required] = JSON.parse(stdout);
  expect(required).toEqual(imported);
  return imported;
}

test('the entries export what api.txt lists', async () => {
  const { exported, statements } = declarations();
  const sections = [];
  for (const { specifier } of ENTRIES) {
    const values = await valuesOf(specifier);
    const declared = exported.get(specifier);
    expect(declared).toEqual(expect.arrayContaining(values));
    const types = declared.filter((name) => !values.includes(name));
    sections.push(
      section(specifier, [...values.map((name) => `value ${name}`), ...types.map((name) => `type ${name}`)]),
    );
  }
  sections.push(section('Declarations, exported or reached from an export', [statements.join('\n\n')]));
  await expect(sections.join('\n')).toMatchFileSnapshot('api.txt');
});

/** The first column of a help text: the wording beside it is free to change. */
const termsOf = (help) => [...help.matchAll(/^ {2,}(\S.*?) {2}/gm)].map(([, term]) => term);

test('the command has the subcommands and flags that command.txt lists', async () => {
  const overview = (await everwhen(['--help'])).stdout;
  const sections = [section('everwhen', overview.match(/--[\w-]+/g))];
  for (const usage of termsOf(overview)) {
    const { stdout } = await everwhen([usage.split(' ')[0], '--help']);
    sections.push(section(`everwhen ${usage}`, termsOf(stdout)));
  }
  await expect(sections.join('\n')).toMatchFileSnapshot('command.txt');
});
