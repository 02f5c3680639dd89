import { count } from '../diagnostics/limits.ts';
import { Problem } from '../diagnostics/problem.ts';
import { foldName } from '../text/names.ts';

/** A query's columns, looked up by name or position. */
export class Columns {
  readonly names: readonly string[];
  readonly #folded: string[];

  constructor(names: readonly string[]) {
    this.names = names;
    this.#folded = names.map(foldName);
  }

  /** The first column that has one of these names, trying the names in order. */
  find(names: readonly string[]): number | undefined {
    for (const name of names) {
      const at = this.#folded.indexOf(foldName(name));
      if (at >= 0) return at;
    }
    return undefined;
  }

  /** As `find`, for a column that will be used: then a twin would make it a guess. */
  take(names: readonly string[]): number | undefined {
    const at = this.find(names);
    const twin = at === undefined ? -1 : this.#folded.indexOf(this.#folded[at] ?? '', at + 1);
    if (at === undefined || twin < 0) return at;
    throw new Problem(
      `The query has two columns named ${this.names[at] ?? ''}, at positions ${at} and ${twin}.`,
      {
        remedy: 'Rename one with AS, or leave it out.',
      },
    );
  }

  /** The column that `{name}` or `{0}` means. */
  forPlaceholder(name: string): number | undefined {
    if (/^\d+$/.test(name)) return Number(name) < this.names.length ? Number(name) : undefined;
    const exact = this.names.indexOf(name);
    return exact >= 0 && exact === this.names.lastIndexOf(name) ? exact : this.take([name]);
  }

  missing(user: string, name: string): Problem {
    const lack = /^\d+$/.test(name)
      ? `only ${count(this.names.length, 'column')}, counted from 0`
      : 'no such column';
    return new Problem(`${user} uses {${name}}, but the query has ${lack}.`, { remedy: this.describe() });
  }

  describe(): string {
    return `Its columns are: ${this.names.join(', ')}.`;
  }
}
