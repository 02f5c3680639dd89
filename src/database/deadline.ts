/**
 * A timeout that counts only the time spent waiting for the database,
 * so that turning many rows into items cannot use it up.
 */
export class Deadline {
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
    let expire = (): void => undefined;
    const expired = new Promise<never>((_, reject) => {
      expire = () => {
        reject(this.#signal?.aborted ? (this.#signal.reason as Error) : this.#onTimeout());
      };
    });
    // Timers run before sockets are read: after the event loop was blocked, prefer a reply that has already arrived.
    const timer = setTimeout(() => setImmediate(expire), Math.max(0, this.#remainingMs));
    this.#signal?.addEventListener('abort', expire);
    if (this.#signal?.aborted) expire();
    try {
      return await Promise.race([work, expired]);
    } finally {
      clearTimeout(timer);
      this.#signal?.removeEventListener('abort', expire);
      this.#remainingMs -= performance.now() - started;
    }
  }
}
