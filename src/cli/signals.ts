import { constants } from 'node:os';

const GRACE_MS = 4000;

/**
 * Aborts on SIGINT or SIGTERM, so that a run can stop its queries and free its lock. If that takes too
 * long, or the signal comes again, the process ends at once: writes are atomic, so that is safe too.
 */
export function abortOnSignals(statusFor: (signalNumber: number) => number): AbortSignal {
  const controller = new AbortController();
  for (const name of ['SIGINT', 'SIGTERM'] as const) {
    process.on(name, () => {
      process.exitCode = statusFor(constants.signals[name]);
      if (controller.signal.aborted) process.exit();
      controller.abort();
      setTimeout(() => process.exit(), GRACE_MS).unref();
    });
  }
  return controller.signal;
}
