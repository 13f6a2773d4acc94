import * as everwhen from 'everwhen';
import * as testing from 'everwhen/testing';
import exercise from './exercise.cjs';

await exercise('ESM', everwhen, testing);
