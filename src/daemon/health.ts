import type { Report } from '../pipeline/report.ts';

/** Whether the latest build of every feed succeeded, across runs that each build only some. */
export class Health {
  readonly #failing = new Set<string>();
  #hasRunError = false;

  get isOk(): boolean {
    return !this.#hasRunError && this.#failing.size === 0;
  }

  /** `names` are the feeds that exist now. */
  update({ feeds, error }: Report, names: ReadonlySet<string>): void {
    this.#hasRunError = error !== undefined;
    for (const { name, status } of feeds) {
      // An error of the whole run, such as an unreachable bucket, kept these feeds from going live.
      if (status === 'failed' || this.#hasRunError) this.#failing.add(name);
      else this.#failing.delete(name);
    }
    for (const name of this.#failing) if (!names.has(name)) this.#failing.delete(name);
  }
}
