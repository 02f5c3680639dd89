import type { Dialect } from 'kysely';
import type { Source } from '../config/source.ts';
import { Problem, type ProblemDetails } from '../diagnostics/problem.ts';

/** Rows as arrays, so that unnamed and twice-named columns keep their places. */
export interface Batch {
  columns: string[];
  rows: unknown[][];
}

export interface ReadOptions {
  source: Source;
  /** Seconds for connecting, and again for the query. */
  timeout: number;
  timezone: string;
  /** The reader will probably stop after this many rows. */
  expectedRows?: number;
  signal?: AbortSignal;
}

export interface Statement {
  sql: string;
  parameters: readonly unknown[];
}

/** One connection. It runs one statement at a time, cannot write, and forgets each statement's settings. */
export interface Session {
  /** It is open and idle, so another feed may have it. */
  readonly reusable: boolean;
  /** Yields at least one batch, so that even no rows have columns. */
  read(statement: Statement, options: ReadOptions): AsyncGenerator<Batch, void>;
  /** Stops a running query on the server too, and closes. Never throws. */
  close(): Promise<void>;
}

/** All that differs between databases. Kysely's own classes do the rest of a dialect. */
export interface Engine extends Omit<Dialect, 'createDriver'> {
  poolSize: number;
  /** Gives up, and leaves no socket behind, when `signal` aborts. */
  connect(signal: AbortSignal): Promise<Session>;
}

/** The fault lies in the query, not in reaching the database. */
export class QueryProblem extends Problem {
  /** The line within the query, where the engine tells it. */
  readonly line: number | undefined;

  constructor(message: string, details: ProblemDetails & { line?: number }) {
    super(message, details);
    this.line = details.line;
  }
}

export function notReadOnly(cause?: unknown): QueryProblem {
  return new QueryProblem('The query must be one statement that returns rows and writes nothing.', {
    remedy: 'Write a single SELECT. Queries run read-only.',
    cause,
  });
}

export const CHECK_THE_QUERY = 'Mend the query; "rssgen check" tries it without writing.';
