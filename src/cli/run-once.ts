import type { RunOptions } from '../build/run.ts';
import { exitStatusOf, printReport } from './print-report.ts';
import { Printer, type PrintOptions } from './printer.ts';
import { ProgressBar } from './progress-bar.ts';
import { abortOnSignals } from './signals.ts';

export type Flags = RunOptions & PrintOptions;

/** The body of `build`, `check` and `publish`. */
export async function runOnce(flags: Flags): Promise<void> {
  const printer = new Printer(flags);
  const signal = abortOnSignals((number) => 128 + number);
  const { buildOnce } = await import('../build/builder.ts');
  const bar = new ProgressBar(!flags.quiet && !flags.json);
  const onWait = (): void => {
    printer.notice('Waiting for another run on this output folder. A dead run’s lock frees itself in 10 s.');
  };
  const report = await buildOnce({ ...flags, signal, onProgress: bar.update, onWait });
  bar.stop();
  printReport(report, printer);
  if (!signal.aborted) process.exitCode = exitStatusOf(report);
}
