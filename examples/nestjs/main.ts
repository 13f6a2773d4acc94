// Press Ctrl-C while it is sending, and the run finishes first: cd examples/nestjs && npx tsx main.ts

import { Module } from '@nestjs/common';
import { NestFactory } from '@nestjs/core';
import { Mailer } from './mailer.js';
import { Outbox } from './outbox.js';
import { SchedulerModule } from './scheduler.module.js';

@Module({ imports: [SchedulerModule.forRoot({ zone: 'Europe/Berlin', grace: '20s' })], providers: [Mailer, Outbox] })
class AppModule {}

const app = await NestFactory.createApplicationContext(AppModule, { logger: ['warn', 'error'] });
app.enableShutdownHooks();
