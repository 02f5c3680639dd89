import type { DiagnosticCode } from './codes.ts';
import { count } from './limits.ts';
import { redact } from './redact.ts';
import { formatLocation, type SourceLocation } from './user-error.ts';

/** A warning or a notice, depending on its code. */
export interface Diagnostic {
  code: DiagnosticCode;
  message: string;
}

export function diagnostic(code: DiagnosticCode, message: string, location?: SourceLocation): Diagnostic {
  return { code, message: redact(location ? `${formatLocation(location)}  ${message}` : message) };
}

/** Combines the same warning on many rows into one line, with a count and the first example. */
export class RowDiagnostics {
  readonly #tallies = new Map<string, { code: DiagnosticCode; rows: number; example: string }>();

  add(code: DiagnosticCode, message: string, example: () => string): void {
    const tally = this.#tallies.get(message);
    if (tally) tally.rows += 1;
    else this.#tallies.set(message, { code, rows: 1, example: example() });
  }

  list(): Diagnostic[] {
    return [...this.#tallies].map(([message, { code, rows, example }]) =>
      diagnostic(code, `${message} (${count(rows, 'row')}${rows > 1 ? ', the first at' : ':'} ${example})`),
    );
  }
}
