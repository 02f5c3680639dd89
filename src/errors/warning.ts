import { count } from './limits.ts';
import { redact } from './redact.ts';
import { formatLocation, type SourceLocation } from './user-error.ts';

export interface Warning {
  code: string;
  message: string;
}

export function warning(code: string, message: string, location?: SourceLocation): Warning {
  return { code, message: redact(location ? `${formatLocation(location)}  ${message}` : message) };
}

/** Combines the same warning on many rows into one line, with a count and the first example. */
export class RowWarnings {
  readonly #tallies = new Map<string, { code: string; rows: number; example: string }>();

  add(code: string, message: string, example: () => string): void {
    const tally = this.#tallies.get(message);
    if (tally) tally.rows += 1;
    else this.#tallies.set(message, { code, rows: 1, example: example() });
  }

  list(): Warning[] {
    return [...this.#tallies].map(([message, { code, rows, example }]) =>
      warning(code, `${message} (${count(rows, 'row')}${rows > 1 ? ', the first at' : ':'} ${example})`),
    );
  }
}
