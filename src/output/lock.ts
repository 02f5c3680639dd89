import { rmSync } from 'node:fs';
import { join } from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import { lock } from 'proper-lockfile';
import { displayPath, fileProblem } from '../diagnostics/file-problem.ts';
import { codeOf, Problem } from '../diagnostics/problem.ts';
import { LOCK_NAME } from './output-folder.ts';
import { makeFolder } from './staging.ts';

/** A holder refreshes its lock every second; one that has not for this long is dead. */
const STALE_MS = 10_000;
const RETRY_MS = 100;

export interface LockEvents {
  signal: AbortSignal;
  onWait?: () => void;
  /** Another run took the lock, or the folder was removed. */
  onLost: (problem: Problem) => void;
}

// Node ignores this signal, so that a write past `ulimit -f` fails. proper-lockfile's exit hook would die of it.
if (process.platform !== 'win32') process.on('SIGXFSZ', () => undefined);

/** Waits for this run's turn on the output folder, and gives the function that ends it. */
export async function lockOutput(
  folder: string,
  { signal, onWait, onLost }: LockEvents,
): Promise<() => Promise<void>> {
  const lockfilePath = join(folder, LOCK_NAME);
  const onCompromised = (cause: Error): void => {
    onLost(
      new Problem(`This run lost its lock on ${displayPath(folder)}, and stopped.`, {
        remedy: 'Run it again.',
        cause,
      }),
    );
  };
  for (let tries = 0; ; tries++) {
    try {
      makeFolder(folder);
      const release = await lock(folder, { lockfilePath, stale: STALE_MS, update: 1000, onCompromised });
      // A lock that cannot be removed goes stale by itself.
      return () => release().catch(() => undefined);
    } catch (error) {
      const isStaleFile = codeOf(error) === 'ENOTDIR' && String(error).includes('rmdir');
      if (isStaleFile) rmSync(lockfilePath, { force: true });
      else if (codeOf(error) !== 'ELOCKED') throw fileProblem('write to the output folder', folder, error);
    }
    if (tries === 10) onWait?.();
    await sleep(RETRY_MS);
    signal.throwIfAborted();
  }
}
