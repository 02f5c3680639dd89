import { createTask } from 'node-cron';
import { cronAlternatives, type Schedule } from '../config/schedule.ts';

const noop = (): void => undefined;

/** Calls `onTick` on the schedule, until the function that it returns is called. */
export function startSchedule({ expression, timezone }: Schedule, onTick: () => void): () => void {
  let lastTick = 0;
  const tick = ({ date }: { date: Date }): void => {
    if (date.getTime() > lastTick) onTick();
    lastTick = date.getTime();
  };
  const logger = { info: noop, warn: noop, error: noop, debug: noop };
  const tasks = cronAlternatives(expression).map((each) => createTask(each, tick, { timezone, logger }));
  for (const task of tasks) {
    // node-cron drops a tick that is over a second late, as after a blocked event loop or a suspend.
    task.on('execution:missed', onTick);
    void task.start();
  }
  return () => {
    for (const task of tasks) void task.destroy();
  };
}

/** Runs the project's schedule and the profiles' own, with one task for each different expression. */
export class Schedules {
  readonly #onTick: (expression: string) => void;
  readonly #running = new Map<string, () => void>();

  constructor(onTick: (expression: string) => void) {
    this.#onTick = onTick;
  }

  update(expressions: readonly string[], timezone: string): void {
    const wanted = new Map(expressions.map((expression) => [`${timezone} ${expression}`, expression]));
    for (const [key, stop] of this.#running) {
      if (wanted.has(key)) continue;
      stop();
      this.#running.delete(key);
    }
    for (const [key, expression] of wanted) {
      if (this.#running.has(key)) continue;
      this.#running.set(
        key,
        startSchedule({ expression, timezone }, () => {
          this.#onTick(expression);
        }),
      );
    }
  }

  stop(): void {
    this.update([], '');
  }
}
