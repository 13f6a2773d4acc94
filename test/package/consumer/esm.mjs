import * as everwhen from 'everwhen';
import * as node from 'everwhen/node';
import * as testing from 'everwhen/testing';
import exercise from './exercise.cjs';
import exerciseHost from './exercise-host.cjs';

const build = { ...everwhen, ...testing, ...node };
await exercise('ESM', build);
await exerciseHost('ESM', build);
