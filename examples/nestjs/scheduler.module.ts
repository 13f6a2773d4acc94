import {
  type DynamicModule,
  Inject,
  Logger,
  Module,
  type OnApplicationBootstrap,
  type OnModuleDestroy,
} from '@nestjs/common';
import { DiscoveryModule, DiscoveryService } from '@nestjs/core';
import { type Duration, EverwhenError, Scheduler, type SchedulerOptions } from 'everwhen';

export interface SchedulerModuleOptions extends SchedulerOptions {
  /** How long runs may go on at shutdown before they are aborted. */
  grace?: Duration;
}

const GRACE = Symbol('grace');

/** Runs the `@scheduled` methods of every provider, and lets any provider inject the `Scheduler`. */
@Module({ imports: [DiscoveryModule] })
export class SchedulerModule implements OnApplicationBootstrap, OnModuleDestroy {
  static forRoot({ grace = '10s', ...options }: SchedulerModuleOptions = {}): DynamicModule {
    return {
      module: SchedulerModule,
      global: true,
      providers: [
        { provide: Scheduler, useFactory: () => new Scheduler({ logger: new Logger('Scheduler'), ...options }) },
        { provide: GRACE, useValue: grace },
      ],
      exports: [Scheduler],
    };
  }

  constructor(
    @Inject(Scheduler) private readonly scheduler: Scheduler,
    @Inject(DiscoveryService) private readonly discovery: DiscoveryService,
    @Inject(GRACE) private readonly grace: Duration,
  ) {}

  // By now every onModuleInit has finished, so no job meets a provider that is half set up.
  onApplicationBootstrap(): void {
    try {
      this.registerProviders();
    } catch (error) {
      // The application will not start, and its jobs must not run without it.
      this.scheduler.cancelAll();
      throw error;
    }
  }

  // This is the first phase of a shutdown. Close what jobs use in a later one, such as onApplicationShutdown.
  onModuleDestroy(): Promise<void> {
    return this.scheduler.stop({ grace: this.grace });
  }

  private registerProviders(): void {
    // With useExisting, several providers share an instance.
    const seen = new Set<object>();
    for (const provider of this.discovery.getProviders()) {
      const { instance, name } = provider;
      if (typeof instance !== 'object' || instance === null || seen.has(instance)) continue;
      seen.add(instance);
      const isSingleton = provider.isDependencyTreeStatic() && !provider.isTransient;
      if (this.registerIfMarked(instance) && !isSingleton) {
        throw new Error(`${String(name)} has @scheduled methods, so it must be a singleton.`);
      }
    }
  }

  private registerIfMarked(instance: object): boolean {
    try {
      this.scheduler.register(instance);
      return true;
    } catch (error) {
      if (error instanceof EverwhenError && error.code === 'NOTHING_MARKED') return false;
      throw error;
    }
  }
}
