import { loadSettings } from '../config/settings.ts';
import { Databases } from '../database/databases.ts';
import { startupFailure } from '../pipeline/assemble-report.ts';
import { planRun, type RunOptions, type RunPlan } from '../pipeline/plan.ts';
import type { Report } from '../pipeline/report.ts';
import { runPlan, withHeartbeat } from '../pipeline/run.ts';
import { watchClock } from './clock.ts';
import { Health } from './health.ts';
import { InputSnapshot } from './input-snapshot.ts';
import type { Preview } from './preview.ts';
import { resolveSchedule, type Schedule, startSchedule } from './schedule.ts';
import { Watcher } from './watcher.ts';

export interface DaemonOptions extends RunOptions {
  signal: AbortSignal;
  watch?: boolean;

  servePort?: number;
}

export interface RunScope {
  /** A change started the run, and not the project's schedule. */
  isPartial: boolean;
  /** All the feeds that the daemon builds. */
  names: ReadonlySet<string>;
}

export interface DaemonEvents {
  onSchedule(schedule: Schedule): void;
  onServing(url: string): void;
  onClockStep(seconds: number): void;
  onReport(report: Report, scope: RunScope): void;
  onWatchError(error: unknown): void;
}

/** `cron` and `watch`: one loop, so runs never overlap. A trigger during a run starts another right after it. */
export class Daemon {
  readonly #options: DaemonOptions;
  readonly #events: DaemonEvents;
  readonly #databases = new Databases();
  readonly #health = new Health();
  #plan: RunPlan;
  /** The inputs as the last build saw them, and as the last attempt to plan one did. */
  #built: InputSnapshot | undefined;
  #seen: InputSnapshot | undefined;
  #watcher: Watcher | undefined;
  #schedule: { key: string; stop: () => void } | undefined;
  #isTickDue = true;
  #isChangePending = false;
  #wake = (): void => undefined;

  /** Throws on invalid configuration, such as a bad schedule. Once started, such an error only fails one run. */
  constructor(options: DaemonOptions, events: DaemonEvents) {
    this.#options = options;
    this.#events = events;
    this.#plan = planRun(loadSettings(options), options);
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
    const stopWatchingClock = watchClock((seconds) => {
      this.#events.onClockStep(seconds);
      this.#schedule?.stop();
      this.#schedule = undefined;
      this.#isTickDue = true;
      this.#wake();
    });
    try {
      while (!signal.aborted) {
        if (this.#isTickDue || this.#isChangePending) await this.#turn();
        else await new Promise<void>((wake) => (this.#wake = wake));
      }
    } finally {
      stopWatchingClock();
      this.#schedule?.stop();
      preview?.close();
      await Promise.all([this.#watcher?.close(), this.#databases.close()]);
    }
  }

  async #turn(): Promise<void> {
    const isTick = this.#isTickDue;
    this.#isTickDue = this.#isChangePending = false;
    if (isTick || this.#seen?.hasChanged()) {
      const report = await this.#build(isTick).catch((error: unknown) => {
        if (this.#watcher) this.#seen = new InputSnapshot(this.#plan.project);
        // Rebuild every feed once the error is fixed, so that the latest report is a successful one.
        this.#built = undefined;
        return startupFailure(error, this.#options.verbose);
      });
      if (report && !this.#options.signal.aborted) await this.#report(report, !isTick);
    }
    if (this.#seen) await this.#watcher?.follow(this.#seen);
  }

  async #build(isTick: boolean): Promise<Report | undefined> {
    // Take the snapshot before reading the files, so that an edit made in between counts as a change.
    const before = this.#watcher && new InputSnapshot(this.#plan.project);
    const plan = planRun(loadSettings(this.#options), this.#options);
    this.#keepSchedule(resolveSchedule(plan.project.settings));
    const earlier = { inputs: this.#built, entries: this.#plan.entries };
    this.#plan = plan;
    if (!before) return runPlan(plan, this.#options, this.#databases);

    const inputs = new InputSnapshot(plan.project, before);
    this.#built = this.#seen = inputs;
    const entries = plan.entries.filter(
      ({ name }) => isTick || !earlier.inputs || inputs.differsFrom(earlier.inputs, name),
    );
    if (entries.length === 0 && plan.entries.length === earlier.entries.length) return undefined;
    return runPlan(
      { ...plan, entries },
      { ...this.#options, restore: isTick && this.#options.restore },
      this.#databases,
    );
  }

  async #report(report: Report, isPartial: boolean): Promise<void> {
    const names = new Set(this.#plan.entries.map(({ name }) => name));
    const wasOk = this.#health.isOk;
    this.#health.update(report, names);
    const { isOk } = this.#health;
    const isHeartbeatDue = !isPartial || isOk !== wasOk;
    const { settings } = this.#plan.project;
    this.#events.onReport(
      isHeartbeatDue ? await withHeartbeat(report, isOk, settings, this.#options) : report,
      { isPartial, names },
    );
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
    const preview = await startPreview(port, () => this.#plan.project.settings.outDirectory);
    this.#events.onServing(preview.url);
    return preview;
  }

  async #createWatcher(): Promise<Watcher> {
    const { Watcher } = await import('./watcher.ts');
    return new Watcher(this.#options.poll ?? false, {
      onChange: () => {
        this.#isChangePending = true;
        this.#wake();
      },
      onError: (error) => {
        this.#events.onWatchError(error);
      },
    });
  }
}
