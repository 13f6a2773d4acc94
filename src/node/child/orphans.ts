// Programs run in groups of their own, out of reach of the terminal's Ctrl-C. They must not outlive this process.

import type { ProcessTree } from './process-tree.js';

const FATAL_SIGNALS = ['SIGINT', 'SIGTERM', 'SIGHUP', 'SIGQUIT'] as const;
const trees = new Set<ProcessTree>();

function killAll(): void {
  for (const tree of trees) tree.signal('SIGKILL');
}

/**
 * If the application listens for the signal too, it decides what happens. Otherwise the process dies of it as usual.
 * This listener is the first, and is removed as it is called, since libraries such as signal-exit end the process only
 * when they find no listener but their own.
 */
function signalled(signal: NodeJS.Signals): void {
  if (process.listenerCount(signal) > 0) {
    process.nextTick(listen);
    return;
  }
  killAll();
  process.kill(process.pid, signal);
}

function listen(): void {
  for (const signal of FATAL_SIGNALS) {
    const isListening = process.listeners(signal).includes(signalled);
    if (trees.size === 0) process.off(signal, signalled);
    else if (!isListening) process.prependOnceListener(signal, signalled);
  }
  process.off('exit', killAll);
  if (trees.size > 0) process.on('exit', killAll);
}

/** Kills the tree if this process exits or dies of a signal, until the returned function is called. */
export function killOnExit(tree: ProcessTree): () => void {
  trees.add(tree);
  listen();
  return () => {
    trees.delete(tree);
    listen();
  };
}
