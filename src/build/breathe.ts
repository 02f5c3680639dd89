import { setImmediate } from 'node:timers/promises';

const LONGEST_SPELL_MS = 50;
let lastBreath = 0;

/** Called between steps of long work, so that the lock stays fresh and a signal is heard. */
export async function breathe(signal: AbortSignal): Promise<void> {
  if (performance.now() - lastBreath > LONGEST_SPELL_MS) {
    await setImmediate();
    lastBreath = performance.now();
  }
  signal.throwIfAborted();
}
