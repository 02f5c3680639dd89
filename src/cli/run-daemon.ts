import type { DaemonOptions } from '../daemon/daemon.ts';
import { messageOf } from '../diagnostics/problem.ts';
import { printReport } from './print-report.ts';
import { Printer, type PrintOptions } from './printer.ts';
import { abortOnSignals } from './signals.ts';

export type DaemonFlags = Omit<DaemonOptions, 'signal'> & PrintOptions;

/** The body of `cron` and `watch`. */
export async function runDaemon(flags: DaemonFlags): Promise<void> {
  const signal = abortOnSignals(() => 0);
  const printer = new Printer({ ...flags, timestamps: true });
  const say = (text: string): void => {
    if (flags.json) printer.notice(text);
    else printer.result(text);
  };
  const { Daemon } = await import('../daemon/daemon.ts');
  const daemon = new Daemon(
    { ...flags, signal },
    {
      onSchedule({ expression, timezone }) {
        say(
          `Building on the schedule "${expression}" (${timezone})${flags.watch ? ', and when a file changes' : ''}.`,
        );
      },
      onServing(url) {
        say(`Serving the feeds at ${url}`);
      },
      onReport(report) {
        printReport(report, printer);
      },
      onWatchError(error) {
        printer.warning(`A file cannot be watched: ${messageOf(error)}. Try --poll.`);
      },
    },
  );
  await daemon.run();
}
