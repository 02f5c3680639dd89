import { rmSync } from 'node:fs';
import { join } from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import { lock } from 'proper-lockfile';
import { displayPath, fileError } from '../errors/file-error.ts';
import { codeOf, UserError } from '../errors/user-error.ts';
import { LOCK_NAME } from './output-directory.ts';
import { makeDirectory } from './staging.ts';

/** The holder refreshes the lock every second. A lock this old is stale. */
const STALE_MS = 10_000;
const RETRY_MS = 100;

export interface LockEvents {
  signal: AbortSignal;
  onWait?: () => void;
  /** Another run took the lock, or the directory was removed. */
  onLost: (userError: UserError) => void;
}

// Node ignores this signal, so that a write past `ulimit -f` fails. proper-lockfile's exit hook would die of it.
if (process.platform !== 'win32') process.on('SIGXFSZ', () => undefined);

/** Waits for the lock on the output directory, and returns the function that releases it. */
export async function lockOutput(
  directory: string,
  { signal, onWait, onLost }: LockEvents,
): Promise<() => Promise<void>> {
  const lockfilePath = join(directory, LOCK_NAME);
  const onCompromised = (cause: Error): void => {
    onLost(
      new UserError(`This run lost its lock on ${displayPath(directory)}, and stopped.`, {
        hint: 'Run it again.',
        cause,
      }),
    );
  };
  for (let tries = 0; ; tries++) {
    try {
      makeDirectory(directory);
      const release = await lock(directory, { lockfilePath, stale: STALE_MS, update: 1000, onCompromised });
      // A lock that cannot be removed goes stale by itself.
      return () => release().catch(() => undefined);
    } catch (error) {
      const isStaleFile = codeOf(error) === 'ENOTDIR' && String(error).includes('rmdir');
      if (isStaleFile) rmSync(lockfilePath, { force: true });
      else if (codeOf(error) !== 'ELOCKED') {
        throw fileError('write to the output directory', directory, error);
      }
    }
    if (tries === 10) onWait?.();
    await sleep(RETRY_MS);
    signal.throwIfAborted();
  }
}
