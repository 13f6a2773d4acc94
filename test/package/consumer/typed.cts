import { each, every, Scheduler, scheduled } from 'everwhen';
import { TestClock } from 'everwhen/testing';

// Exported, so that their types have to be nameable in declarations.
export const nightly = each.day.at('3:00').retry(2);
export const parts = [every.other, every(5), each.month, scheduled(nightly)];
export const hourly = every(1).hours.at(10);

function wrapped(first: unknown, _key: unknown, descriptor?: PropertyDescriptor): never {
  const method = (descriptor?.value ?? first) as () => void;
  function wrapper(this: unknown): void {
    method.call(this);
  }
  return (descriptor ? { value: wrapper } : wrapper) as never;
}

class Base {
  runs: string[] = [];

  @scheduled(nightly)
  work(): void {
    this.runs.push('base');
  }
}

class Service extends Base {
  @scheduled(hourly)
  @wrapped
  @scheduled('2030-01-01T00:05Z')
  override work(): void {
    this.runs.push('override');
  }
}

/** Runs a decorated service as TypeScript's own compiler emits it. */
export async function check(format: string): Promise<void> {
  const clock = new TestClock('2030-01-01T00:00:00Z');
  const service = new Service();
  new Scheduler({ clock, zone: 'UTC' }).register(service);
  await clock.advance('4h');
  if (service.runs.join() !== 'override,override,override,override,override') throw new Error(`Ran ${service.runs}.`);
  console.log(`TypeScript, ${format}: ok`);
}

void check('CommonJS');
