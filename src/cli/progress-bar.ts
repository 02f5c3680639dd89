import { isInteractive } from './terminal.ts';

const DELAY_MS = 400;
const FRAME_MS = 100;
const CLEAR_LINE = '\r\x1b[K';

/** Appears on a terminal after a short delay, so that quick runs do not flicker. */
export class ProgressBar {
  readonly #started = performance.now();
  readonly #timer: NodeJS.Timeout | undefined;
  #done = 0;
  #total = 0;
  #isShown = false;

  constructor(isWanted: boolean) {
    if (isWanted && isInteractive(process.stderr)) this.#timer = setInterval(this.#draw, FRAME_MS).unref();
  }

  readonly update = (done: number, total: number): void => {
    [this.#done, this.#total] = [done, total];
  };

  stop(): void {
    clearInterval(this.#timer);
    if (this.#isShown) process.stderr.write(CLEAR_LINE);
  }

  readonly #draw = (): void => {
    const elapsed = performance.now() - this.#started;
    if (elapsed < DELAY_MS || this.#total === 0) return;
    const label = ` ${this.#done}/${this.#total}  ${(elapsed / 1000).toFixed(0)} s`;
    const width = Math.max(0, Math.min(30, (process.stderr.columns || 80) - label.length - 1));
    const filled = Math.round((width * this.#done) / this.#total);
    process.stderr.write(`${CLEAR_LINE}${'█'.repeat(filled)}${'░'.repeat(width - filled)}${label}`);
    this.#isShown = true;
  };
}
