import { type FeedResult, succeeded } from '../pipeline/feed/result.ts';

/** A longer delay overflows, and fires at once. */
const MAX_DELAY_MS = 2 ** 31 - 1;

/** Fires when a feed's next held row falls due. */
export class DueTimer {
  readonly #onDue: (names: string[]) => void;
  readonly #times = new Map<string, number>();
  #timer: NodeJS.Timeout | undefined;

  constructor(onDue: (names: string[]) => void) {
    this.#onDue = onDue;
  }

  update(feeds: readonly FeedResult[]): void {
    for (const feed of feeds) {
      if (feed.nextDue !== undefined) this.#times.set(feed.name, feed.nextDue);
      // A query that failed says nothing about the rows.
      else if (succeeded(feed)) this.#times.delete(feed.name);
    }
    this.#check();
  }

  stop(): void {
    clearTimeout(this.#timer);
  }

  readonly #check = (): void => {
    this.stop();
    const now = Date.now();
    const due = [...this.#times].flatMap(([name, time]) => (time <= now ? name : []));
    for (const name of due) this.#times.delete(name);
    if (due.length > 0) this.#onDue(due);
    if (this.#times.size === 0) return;
    const delay = [...this.#times.values()].reduce(
      (least, time) => Math.min(least, time - now),
      MAX_DELAY_MS,
    );
    this.#timer = setTimeout(this.#check, delay);
  };
}
