import { setImmediate } from 'node:timers/promises';

const MAX_BLOCKING_MS = 50;
let lastYield = 0;

/** Called between steps of long work, so that the lock is refreshed and signals are handled. */
export async function yieldToEventLoop(signal: AbortSignal): Promise<void> {
  if (performance.now() - lastYield > MAX_BLOCKING_MS) {
    await setImmediate();
    lastYield = performance.now();
  }
  signal.throwIfAborted();
}
