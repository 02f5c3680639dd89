import type { RunOptions } from '../pipeline/plan.ts';
import { exitStatusOf, printReport } from './print-report.ts';
import { Printer } from './printer.ts';
import { ProgressBar } from './progress-bar.ts';
import { abortOnSignals } from './signals.ts';

/** The body of `build`, `check` and `publish`. */
export async function runOnce(options: RunOptions): Promise<void> {
  const printer = new Printer(options);
  const signal = abortOnSignals((number) => 128 + number);
  const { buildOnce } = await import('../pipeline/run.ts');
  const bar = new ProgressBar(!options.quiet && !options.json);
  const onWait = (): void => {
    printer.status(
      'Waiting for another run to release the lock on the output directory. A stale lock expires after 10 s.',
    );
  };
  const report = await buildOnce({ ...options, signal, onProgress: bar.update, onWait });
  bar.stop();
  printReport(report, printer);
  if (!signal.aborted) process.exitCode = exitStatusOf(report);
}
