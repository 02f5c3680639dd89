import { planRun, refusal, runPlan, type Plan } from '../build/builder.ts';
import type { Report } from '../build/report.ts';
import type { RunOptions } from '../build/run.ts';
import { Databases } from '../database/databases.ts';
import { Inputs } from './inputs.ts';
import type { Preview } from './preview.ts';
import { resolveSchedule, startSchedule, type Schedule } from './schedule.ts';
import type { Watcher } from './watcher.ts';

export interface DaemonOptions extends RunOptions {
  signal: AbortSignal;
  watch?: boolean;
  poll?: boolean;
  servePort?: number;
}

export interface DaemonEvents {
  onSchedule(schedule: Schedule): void;
  onServing(url: string): void;
  onReport(report: Report): void;
  onWatchError(error: unknown): void;
}

/** `cron` and `watch`: one loop, so runs never overlap. What falls due during a run is done right after it. */
export class Daemon {
  readonly #options: DaemonOptions;
  readonly #events: DaemonEvents;
  readonly #databases = new Databases();
  #plan: Plan;
  /** The inputs as the last build saw them, and as the last attempt to plan one did. */
  #built: Inputs | undefined;
  #seen: Inputs | undefined;
  #watcher: Watcher | undefined;
  #schedule: { key: string; stop: () => void } | undefined;
  #isTickDue = true;
  #isStirred = false;
  #wake = (): void => undefined;

  /** Throws on what would never work, such as a bad schedule. Later, the same faults fail one run. */
  constructor(options: DaemonOptions, events: DaemonEvents) {
    this.#options = options;
    this.#events = events;
    this.#plan = planRun(options);
    resolveSchedule(this.#plan.project.settings);
  }

  /** Runs until the signal aborts. */
  async run(): Promise<void> {
    const { signal, servePort } = this.#options;
    const preview = servePort === undefined ? undefined : await this.#serve(servePort);
    if (this.#options.watch) this.#watcher = await this.#createWatcher();
    signal.addEventListener('abort', () => {
      this.#wake();
    });
    try {
      while (!signal.aborted) {
        if (this.#isTickDue || this.#isStirred) await this.#turn();
        else await new Promise<void>((wake) => (this.#wake = wake));
      }
    } finally {
      this.#schedule?.stop();
      preview?.close();
      await Promise.all([this.#watcher?.close(), this.#databases.close()]);
    }
  }

  async #turn(): Promise<void> {
    const isTick = this.#isTickDue;
    this.#isTickDue = this.#isStirred = false;
    if (isTick || this.#seen?.hasChanged()) {
      const report = await this.#build(isTick).catch((error: unknown) => {
        if (this.#watcher) this.#seen = new Inputs(this.#plan.project);
        // Whatever mends it builds every feed, so that the last report is not left an error.
        this.#built = undefined;
        return refusal(error, this.#options.verbose);
      });
      if (report && !this.#options.signal.aborted) this.#events.onReport(report);
    }
    if (this.#seen) await this.#watcher?.follow(this.#seen);
  }

  async #build(isTick: boolean): Promise<Report | undefined> {
    // Looked at before they are read, so that an edit made in between counts as a change.
    const before = this.#watcher && new Inputs(this.#plan.project);
    const plan = planRun(this.#options);
    this.#keepSchedule(resolveSchedule(plan.project.settings));
    const earlier = { inputs: this.#built, entries: this.#plan.entries };
    this.#plan = plan;
    if (!before) return runPlan(plan, this.#options, this.#databases);

    const inputs = new Inputs(plan.project, before);
    this.#built = this.#seen = inputs;
    const entries = plan.entries.filter(
      ({ name }) => isTick || !earlier.inputs || inputs.differsFrom(earlier.inputs, name),
    );
    if (entries.length === 0 && plan.entries.length === earlier.entries.length) return undefined;
    return runPlan({ ...plan, entries }, this.#options, this.#databases);
  }

  #keepSchedule(schedule: Schedule): void {
    const key = JSON.stringify(schedule);
    if (key === this.#schedule?.key) return;
    this.#schedule?.stop();
    const stop = startSchedule(schedule, () => {
      this.#isTickDue = true;
      this.#wake();
    });
    this.#schedule = { key, stop };
    this.#events.onSchedule(schedule);
  }

  async #serve(port: number): Promise<Preview> {
    const { startPreview } = await import('./preview.ts');
    const preview = await startPreview(port, () => this.#plan.project.settings.outFolder);
    this.#events.onServing(preview.url);
    return preview;
  }

  async #createWatcher(): Promise<Watcher> {
    const { Watcher } = await import('./watcher.ts');
    return new Watcher(this.#options.poll ?? false, {
      onStir: () => {
        this.#isStirred = true;
        this.#wake();
      },
      onError: (error) => {
        this.#events.onWatchError(error);
      },
    });
  }
}
