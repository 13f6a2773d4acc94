import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { createInterface } from 'node:readline';
import { Injectable, Module, type Provider, Scope } from '@nestjs/common';
import { NestFactory } from '@nestjs/core';
import { each, type Run, Scheduler, scheduled } from 'everwhen';
import { TestClock } from 'everwhen/testing';
import { expect, onTestFinished, test, vi } from 'vitest';
import { Mailer } from './mailer.js';
import { Outbox } from './outbox.js';
import { SchedulerModule, type SchedulerModuleOptions } from './scheduler.module.js';

async function startApp(providers: Provider[], options: SchedulerModuleOptions) {
  @Module({ providers })
  class FeatureModule {}

  @Module({ imports: [SchedulerModule.forRoot(options), FeatureModule] })
  class AppModule {}

  const app = await NestFactory.createApplicationContext(AppModule, { logger: false, abortOnError: false });
  onTestFinished(() => app.close());
  return app;
}

test('marked providers run once each, with what was injected, until the application closes', async () => {
  const clock = new TestClock();
  const mailer = { sendPending: vi.fn() };
  const app = await startApp(
    [
      Outbox,
      { provide: 'alias', useExisting: Outbox },
      { provide: Mailer, useValue: mailer },
      { provide: 'port', useValue: 25 },
    ],
    { clock },
  );
  expect(app.get(Scheduler).jobs()).toMatchObject([{ id: 'flush-outbox' }]);
  await clock.advance('10s');
  expect(mailer.sendPending).toHaveBeenCalledTimes(3);

  await app.close();
  await clock.advance('1m');
  expect(mailer.sendPending).toHaveBeenCalledTimes(3);
});

test('a run that outlasts the grace period is aborted', async () => {
  @Injectable()
  class Stuck {
    signal: AbortSignal | undefined;

    @scheduled('every hour starting now')
    work({ signal, sleep }: Run) {
      this.signal = signal;
      return sleep('1h');
    }
  }
  const app = await startApp([Stuck], { grace: '50ms' });
  const stuck = app.get(Stuck);
  await expect.poll(() => stuck.signal?.aborted).toBe(false);
  await app.close();
  expect(stuck.signal?.reason).toMatchObject({ code: 'STOPPED' });
});

test.each(['REQUEST', 'TRANSIENT'] as const)('a marked provider of scope %s stops the start', async (scope) => {
  const clock = new TestClock();
  const work = vi.fn();

  @Injectable({ scope: Scope[scope] })
  class ShortLived {
    @scheduled(each.minute)
    work() {
      work();
    }
  }
  await expect(startApp([ShortLived], { clock })).rejects.toThrow(/ShortLived .* must be a singleton/);
  await clock.advance('1h');
  expect(work).not.toHaveBeenCalled();
});

test('on SIGTERM the run in progress finishes before its connection closes', async () => {
  const app = spawn(process.execPath, ['--import', 'tsx', 'main.ts'], {
    cwd: import.meta.dirname,
    stdio: ['ignore', 'pipe', 'inherit'],
  });
  onTestFinished(() => void app.kill('SIGKILL'));
  const lines: string[] = [];
  createInterface(app.stdout)
    .on('line', (line) => lines.push(line))
    .once('line', () => app.kill('SIGTERM'));
  await once(app, 'close');
  expect(lines).toEqual(['sending', 'sent', 'connection closed']);
});
