import { setTimeout as sleep } from 'node:timers/promises';
import { fileURLToPath } from 'node:url';

/** What the global setup found and started. */
export const machine = {
  directory: process.env.TEST_DIRECTORY,
  ...JSON.parse(process.env.TEST_SERVERS ?? '{}'),
};
export const ROOT = fileURLToPath(new URL('../..', import.meta.url));
export const isRoot = process.getuid?.() === 0;

const endings = [];

/** Runs when the test ends, however it ends. */
export function afterThisTest(end) {
  endings.push(end);
}

export async function cleanUp() {
  for (const end of endings.splice(0).reverse()) await end();
}

/** Waits until `check` stops throwing. The deadline only ends a test that hangs: it measures nothing. */
export async function eventually(check, seconds = 30) {
  for (const deadline = Date.now() + seconds * 1000; ; await sleep(25)) {
    try {
      return await check();
    } catch (error) {
      if (Date.now() > deadline) throw error;
    }
  }
}
