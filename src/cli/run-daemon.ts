import type { DaemonOptions } from '../daemon/daemon.ts';
import { messageOf } from '../errors/user-error.ts';
import { DaemonLog } from './daemon-log.ts';
import { waitingMessage } from './print-report.ts';
import { Printer } from './printer.ts';
import { abortOnSignals } from './signals.ts';

/** The body of `cron` and `watch`. */
export async function runDaemon(options: Omit<DaemonOptions, 'signal'>): Promise<void> {
  const signal = abortOnSignals(() => 0);
  const printer = new Printer({ ...options, timestamps: true });
  const say = (text: string): void => {
    if (options.json) printer.status(text);
    else printer.result(text);
  };
  const log = new DaemonLog(printer);
  const { Daemon } = await import('../daemon/daemon.ts');
  const daemon = new Daemon(
    {
      ...options,
      signal,
      onWait: (holder) => {
        printer.status(waitingMessage(holder));
      },
    },
    {
      onSchedule({ expression, timezone }) {
        say(
          `Building on the schedule "${expression}" (${timezone})${options.watch ? ', and when a file changes' : ''}.`,
        );
      },
      onServing(url) {
        say(`Serving the feeds at ${url}`);
      },
      onListenStatus(database, error) {
        log.printListenStatus(database, error);
      },
      onClockStep(seconds) {
        printer.warning(
          `The system clock went ${seconds < 0 ? 'back' : 'forward'} by ${Math.abs(seconds)} s. The schedule starts again from now.`,
        );
      },
      onReport(report, scope) {
        log.print(report, scope);
      },
      onWatchError(error) {
        printer.warning(`A file cannot be watched: ${messageOf(error)}. Try --poll.`);
      },
    },
  );
  await daemon.run();
}
