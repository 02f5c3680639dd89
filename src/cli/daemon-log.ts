import type { RunScope } from '../daemon/daemon.ts';
import { describeError } from '../errors/user-error.ts';
import type { Report, Warning } from '../pipeline/report.ts';
import { printOutcome } from './print-report.ts';
import { logTime, type Printer } from './printer.ts';
import { oneLine } from './terminal.ts';

const REMINDER_MS = 3_600_000;
/** Stands for the run as a whole, among the names of feeds. */
const WHOLE_RUN = '';

interface Logged {
  message: string;
  since: number;
  lastLogged: number;
}

/** The error and the warnings that one feed, or the whole run, had last time. */
interface Lasting {
  error?: Logged;
  warnings: Map<string, Logged & Warning>;
}

type Problems = Pick<Report, 'error' | 'warnings'>;

/** Logs the runs of `cron` and `watch`. A lasting problem is logged once, then hourly, and when it ends. */
export class DaemonLog {
  readonly #printer: Printer;
  readonly #lasting = new Map<string, Lasting>();
  readonly #lostListeners = new Map<string, Logged>();

  constructor(printer: Printer) {
    this.#printer = printer;
  }

  print(report: Report, { isPartial, names }: RunScope): void {
    for (const name of this.#lasting.keys()) {
      if (name !== WHOLE_RUN && !names.has(name)) this.#lasting.delete(name);
    }
    // A hub is pinged only for a feed that changed, so a run without one says nothing about it.
    const wroteFeeds = report.feeds.some(({ status }) => status === 'written');
    const news: Report = {
      ...report,
      ...this.#filter(WHOLE_RUN, report, (code) => !isPartial && (code !== 'hub-failed' || wroteFeeds)),
      feeds: report.feeds.map((feed) =>
        feed.error !== undefined && feed.error === report.error
          ? { ...feed, error: undefined }
          : { ...feed, ...this.#filter(feed.name, feed, () => true) },
      ),
    };
    if ((!isPartial && report.feeds.length > 0) || this.#printer.options.verbose || hasNews(news)) {
      printOutcome(news, this.#printer);
    }
    if (this.#printer.options.json) this.#printer.json(report);
  }

  printListenStatus(database: string, error: unknown): void {
    if (error === undefined) {
      if (this.#lostListeners.delete(database)) this.#printer.recovery(`Listening to ${database} again.`);
      return;
    }
    const message = `${describeError(error, this.#printer.options.verbose)}\n  rssgen keeps trying, and builds on the schedule meanwhile.`;
    const logged = { ...firstSeen(message), ...this.#lostListeners.get(database), message };
    this.#lostListeners.set(database, logged);
    const text = textIfDue(logged);
    if (text !== undefined) this.#printer.warning(text);
  }

  /** Logs what has ended, and returns what is new or due for a reminder. */
  #filter(name: string, { error, warnings }: Problems, wasChecked: (code: string) => boolean): Problems {
    const lasting: Lasting = this.#lasting.get(name) ?? { warnings: new Map() };
    this.#lasting.set(name, lasting);
    const subject = name === WHOLE_RUN ? 'The run' : `The feed ${oneLine(name)}`;

    if (error === undefined && lasting.error) {
      this.#printer.recovery(`${subject} no longer fails. It had since ${logTime(lasting.error.since)}.`);
    }
    if (error !== lasting.error?.message) lasting.error = error === undefined ? undefined : firstSeen(error);

    const current = new Map(warnings.map((warning) => [keyOf(warning), warning]));
    for (const [key, { code }] of lasting.warnings) {
      // A build that failed may not have come as far as the warning.
      if (current.has(key) || error !== undefined || !wasChecked(code)) continue;
      lasting.warnings.delete(key);
      this.#printer.recovery(`${subject} no longer has the warning ${code}.`);
    }

    return {
      error: lasting.error && textIfDue(lasting.error),
      warnings: [...current].flatMap(([key, warning]) => {
        const logged = { ...firstSeen(warning.message), ...lasting.warnings.get(key), ...warning };
        lasting.warnings.set(key, logged);
        const message = textIfDue(logged);
        return message === undefined ? [] : [{ ...warning, message }];
      }),
    };
  }
}

function firstSeen(message: string): Logged {
  return { message, since: Date.now(), lastLogged: -Infinity };
}

/** A warning is the same one when only its count or its example has changed. */
function keyOf({ code, message }: Warning): string {
  return `${code} ${message.replace(/( \([\d,]+ rows?[,:)]| was not told of ).*/s, '')}`;
}

function textIfDue(logged: Logged): string | undefined {
  const { message, since, lastLogged } = logged;
  // A minute early, or an hourly schedule would miss every other reminder.
  if (Math.abs(Date.now() - lastLogged) < REMINDER_MS - 60_000) return undefined;
  logged.lastLogged = Date.now();
  return lastLogged === -Infinity ? message : message.replace(/$/m, ` (Since ${logTime(since)}.)`);
}

function hasNews(report: Report): boolean {
  const { feeds, pruned = [], publish } = report;
  return (
    [report, ...feeds].some(({ error, warnings }) => error !== undefined || warnings.length > 0) ||
    feeds.some(({ status }) => status === 'written') ||
    [pruned, publish?.uploaded, publish?.deleted].some((paths) => paths?.length)
  );
}
