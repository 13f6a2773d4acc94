// Fake timers replace setTimeout and setImmediate, and would stop the test clock with them. They leave
// MessageChannel alone, which is also the quickest way to the next turn of the event loop.

const nativeSetTimeout = setTimeout;
const waiting: (() => void)[] = [];
let channel: InstanceType<typeof MessageChannel> | undefined;

function openChannel(): InstanceType<typeof MessageChannel> {
  const opened = new MessageChannel();
  opened.port1.addEventListener('message', () => {
    waiting.shift()?.();
    if (waiting.length === 0) opened.port1.unref?.();
  });
  opened.port1.start();
  return opened;
}

/** Resolves in a later turn of the event loop, when promise chains have run as far as they can. */
export function nextTurn(): Promise<void> {
  return new Promise((resolve) => {
    if (typeof MessageChannel !== 'function') {
      nativeSetTimeout(resolve, 0);
      return;
    }
    channel ??= openChannel();
    waiting.push(resolve);
    channel.port1.ref?.();
    channel.port2.postMessage(0);
  });
}
