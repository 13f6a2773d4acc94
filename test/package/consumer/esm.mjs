import * as everwhen from 'everwhen';
import * as node from 'everwhen/node';
import * as testing from 'everwhen/testing';
import exercise from './exercise.cjs';

await exercise('ESM', { ...everwhen, ...testing, ...node });
