import { createTask, validateDetailed } from 'node-cron';
import type { Settings } from '../config/settings.ts';
import { checkTimezone } from '../config/timezone.ts';
import { quote, UserError } from '../errors/user-error.ts';

export interface Schedule {
  expression: string;
  timezone: string;
}

const noop = (): void => undefined;

export function resolveSchedule({ schedule, scheduleTimezone }: Settings): Schedule {
  const expression = schedule?.text.trim().replace(/\s+/g, ' ') ?? '*/15 * * * *';
  const [fault] = alternatives(expression).flatMap((each) => validateDetailed(each).errors);
  if (fault) {
    throw new UserError(`The schedule ${quote(expression)} cannot be used: ${fault.message}.`, {
      location: schedule?.location,
      hint: 'Use five cron fields, or six with seconds first, in quotes: "*/15 * * * *" is every 15 minutes.',
    });
  }
  return { expression, timezone: checkTimezone(scheduleTimezone?.text ?? 'UTC', scheduleTimezone?.location) };
}

/** Calls `onTick` on the schedule, until the function that it returns is called. */
export function startSchedule({ expression, timezone }: Schedule, onTick: () => void): () => void {
  let lastTick = 0;
  const tick = ({ date }: { date: Date }): void => {
    if (date.getTime() > lastTick) onTick();
    lastTick = date.getTime();
  };
  const logger = { info: noop, warn: noop, error: noop, debug: noop };
  const tasks = alternatives(expression).map((each) => createTask(each, tick, { timezone, logger }));
  for (const task of tasks) {
    // node-cron drops a tick that is over a second late, as after a blocked event loop or a suspend.
    task.on('execution:missed', onTick);
    void task.start();
  }
  return () => {
    for (const task of tasks) void task.destroy();
  };
}

/** In a crontab, a day of the month and a day of the week mean either one. To node-cron they mean both. */
function alternatives(expression: string): string[] {
  const fields = expression.split(' ');
  const days = [fields.length - 3, fields.length - 1];
  if (fields.length < 5 || days.some((at) => /^[*?]/.test(fields[at] ?? ''))) return [expression];
  return days.map((at) => fields.with(at, '*').join(' '));
}
