/** Replaces ranges of a text, from left to right. */
export class SourceEditor {
  readonly #source: string;
  #edited = '';
  #copiedUpTo = 0;

  constructor(source: string) {
    this.#source = source;
  }

  replace(start: number, end: number, text: string): void {
    this.#edited += this.#source.slice(this.#copiedUpTo, start) + text;
    this.#copiedUpTo = end;
  }

  finish(): string {
    return this.#edited + this.#source.slice(this.#copiedUpTo);
  }
}
