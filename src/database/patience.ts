/**
 * A timeout that counts only the time spent waiting for the database,
 * so that turning many rows into items cannot use it up.
 */
export class Patience {
  #remainingMs: number;
  readonly #onTimeout: () => Error;
  readonly #signal: AbortSignal | undefined;

  constructor(seconds: number, signal: AbortSignal | undefined, onTimeout: () => Error) {
    this.#remainingMs = seconds * 1000;
    this.#signal = signal;
    this.#onTimeout = onTimeout;
  }

  async wait<T>(work: Promise<T>): Promise<T> {
    const started = performance.now();
    let giveUp = (): void => undefined;
    const gaveUp = new Promise<never>((_, reject) => {
      giveUp = () => {
        reject(this.#signal?.aborted ? (this.#signal.reason as Error) : this.#onTimeout());
      };
    });
    // Timers run before sockets are read: after a busy spell, let an answer that has arrived win.
    const timer = setTimeout(() => setImmediate(giveUp), Math.max(0, this.#remainingMs));
    this.#signal?.addEventListener('abort', giveUp);
    if (this.#signal?.aborted) giveUp();
    try {
      return await Promise.race([work, gaveUp]);
    } finally {
      clearTimeout(timer);
      this.#signal?.removeEventListener('abort', giveUp);
      this.#remainingMs -= performance.now() - started;
    }
  }
}
