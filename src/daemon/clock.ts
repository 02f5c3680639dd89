const CHECK_MS = 1000;
const MIN_STEP_MS = 2000;

/**
 * Calls `onStep` when the system clock jumps, until the function that it returns is called.
 * Timers count elapsed time, so one that was set for a time of day is wrong from then on.
 */
export function watchClock(onStep: (seconds: number) => void): () => void {
  const offset = (): number => Date.now() - performance.now();
  let last = offset();
  const timer = setInterval(() => {
    const step = offset() - last;
    last += step;
    if (Math.abs(step) > MIN_STEP_MS) onStep(Math.round(step / 1000));
  }, CHECK_MS);
  return () => {
    clearInterval(timer);
  };
}
