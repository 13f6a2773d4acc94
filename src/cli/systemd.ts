import { userInfo } from 'node:os';
import { basename, dirname, resolve } from 'node:path';
import { invalid } from '../base/validate.js';
import { KILL_AFTER } from '../node/child/program.js';
import { addressOf, isUrl } from '../node/file/store.js';
import { sourceOf } from '../node/sources.js';
import { SECOND } from '../time/civil.js';
import type { Command, Given } from './command.js';
import { parseAddress } from './listen.js';
import { inspectProject, readProject } from './project.js';
import { graceOf, RUN_OPTIONS } from './run.js';
import { complain, hexOf, oneLine, print } from './terminal.js';

const SYSTEM_PATH = '/usr/local/sbin:/usr/local/bin:/usr/sbin:/usr/bin:/sbin:/bin';
/** Beyond the grace period and the time that a program gets to end. */
const STOP_MARGIN = 10 * SECOND;

/** Takes the place of a store's URL that has a password, since anyone may read a unit file. */
const STORE_VARIABLE = 'EVERWHEN_STORE';

const hasPassword = (given: Given): boolean =>
  given.read('store', (url) => isUrl(url) && /^[^/]*\/\/[^:]*:.*@|password=/is.test(url)) === true;

const withoutSpecifiers = (text: string): string => text.replaceAll('%', '%%');

/** One word of a setting that takes several. */
function word(text: string): string {
  const escaped = text.replace(/["\\]/g, '\\$&').replace(/(?=\p{ASCII})\p{Cc}/gu, (control) => `\\x${hexOf(control)}`);
  return withoutSpecifiers(/^[\w/.:=@+-]+$/.test(text) ? text : `"${escaped}"`);
}

/** The value of a setting that takes no quotes, and so cannot hold everything. */
function bare(text: string, name: string): string {
  if (/\p{Cc}/u.test(text)) throw invalid(name, 'free of control characters, to go into a unit file', text);
  return withoutSpecifiers(text);
}

function commandLine(given: Given): string {
  const flags = ['discover', 'json'].filter((flag) => given.has(flag)).map((flag) => `--${flag}`);
  const values = ['grace', 'name', 'listen'].flatMap(
    (option) => given.read(option, (text, name) => `${name}=${text}`) ?? [],
  );
  const isSecret = hasPassword(given);
  const store = isSecret ? [] : (given.read('store', (text) => [`--store=${addressOf({ url: text }, '.').url}`]) ?? []);
  const files = given.positionals.map((file) => sourceOf(file).path);
  const args = [...process.execArgv, process.argv[1] as string, 'run', ...flags, ...values, ...store, ...files];
  // Variables are expanded in the arguments, but not in the path of the program.
  const words = [word(process.execPath), ...args.map((arg) => word(arg).replaceAll('$', '$$$$'))];
  return [...words, ...(isSecret ? [`--store=\${${STORE_VARIABLE}}`] : [])].join(' ');
}

function unitOf(given: Given, variables: readonly string[]): string[] {
  const isForUser = given.has('user');
  const { username, uid } = userInfo();
  const names = given.positionals.map((file) => basename(file)).join(', ') || basename(process.cwd());
  const { NODE_OPTIONS } = process.env;
  const lines = [
    '[Unit]',
    `Description=everwhen jobs (${withoutSpecifiers(oneLine(names))})`,
    !isForUser && 'Wants=network-online.target',
    !isForUser && 'After=network-online.target time-sync.target',
    '',
    '[Service]',
    !isForUser && uid !== 0 && `User=${bare(username, 'The name of the user')}`,
    // The slash keeps a last space or backslash from being taken for syntax.
    `WorkingDirectory=${bare(process.cwd(), 'The working folder').replace(/[\s\\]$/, '$&/')}`,
    `Environment=${word(`PATH=${resolve('node_modules/.bin')}:${dirname(process.execPath)}:${SYSTEM_PATH}`)}`,
    NODE_OPTIONS ? `Environment=${word(`NODE_OPTIONS=${NODE_OPTIONS}`)}` : false,
    variables.length > 0 &&
      `# The job files read ${variables.join(', ')}. Set those without a default with Environment= or EnvironmentFile=.`,
    given.has('listen') && '# To allow changes from the dashboard, set EVERWHEN_TOKEN in an EnvironmentFile=.',
    hasPassword(given) && `# Set ${STORE_VARIABLE} to the store's URL in this file, and let only its owner read it.`,
    hasPassword(given) && `EnvironmentFile=${isForUser ? '%E' : '/etc'}/everwhen.env`,
    `ExecStart=${commandLine(given)}`,
    `ExecReload=/bin/sh -c 'kill -HUP $$MAINPID'`,
    'Restart=on-failure',
    'RestartSec=5',
    // SIGTERM goes to everwhen alone, so that programs get their grace period.
    'KillMode=mixed',
    `TimeoutStopSec=${Math.ceil((graceOf(given) + KILL_AFTER + STOP_MARGIN) / SECOND)}`,
    '',
    '[Install]',
    `WantedBy=${isForUser ? 'default' : 'multi-user'}.target`,
  ];
  return lines.filter((line) => typeof line === 'string');
}

/** `everwhen systemd`. */
export const systemd: Command = {
  summary: 'Check the jobs, and print a systemd unit that runs them.',
  usage: 'FILE...',
  options: { ...RUN_OPTIONS, user: { help: 'Make a unit for systemctl --user.' } },
  async run(given) {
    given.read('listen', parseAddress);
    const project = await readProject(given);
    const unit = unitOf(given, [...new Set(project.files.flatMap(({ processVariables }) => [...processVariables]))]);
    await inspectProject(project);
    print(...unit);
    if (!hasPassword(given)) return;
    const file = given.has('user') ? '~/.config/everwhen.env' : '/etc/everwhen.env';
    complain(`The store's URL has a password, so it is not in the unit. Write ${STORE_VARIABLE}=URL into ${file}.`);
  },
};
