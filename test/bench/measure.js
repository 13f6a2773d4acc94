// One measurement: node --expose-gc measure.js GROUP LIBRARY

import { cases } from './cases/index.js';

const [group, library] = process.argv.slice(2);
const figures = await cases[group][library]();
process.stdout.write(JSON.stringify(figures), () => process.exit());
