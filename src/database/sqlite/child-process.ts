import { Worker } from 'node:worker_threads';
import { messageOf, propertyOf } from '../../errors/user-error.ts';
import type { Batch } from '../session.ts';
import { NotAQuery, SqliteCursor, type CursorOptions } from './cursor.ts';

// The child process of `sqlite.ts`.

/** Asks for more rows, of a new query if `open` is given. Asking for none ends the query, and has no reply. */
export interface Request {
  open?: CursorOptions;
  rows: number;
}

export interface Failure {
  kind: 'query' | 'writes' | 'size' | 'locked' | 'file' | 'process';
  message: string;
}

export type Reply = (Batch & { done: boolean }) | { failure: Failure };

/** By SQLite's primary result codes. Any other is a fault in the file. */
const FAILURE_KINDS: Record<number, Failure['kind']> = {
  1: 'query',
  5: 'locked',
  6: 'locked',
  18: 'size',
  20: 'query',
};

const CODES_BY_MESSAGE: [RegExp, number][] = [
  [/^database (table )?is locked/, 5],
  [/^attempt to write a readonly database/, 8],
  [/^(disk I\/O error|database disk image is malformed)/, 11],
  [/^string or blob too big/, 18],
];

let cursor: SqliteCursor | undefined;

function serve({ open, rows }: Request): Reply | undefined {
  try {
    if (open) cursor = new SqliteCursor(open);
    const reply = rows > 0 ? cursor?.next(rows) : undefined;
    if (reply?.done ?? true) finish();
    return reply;
  } catch (error) {
    finish();
    return { failure: { kind: kindOf(error), message: messageOf(error) } };
  }
}

function finish(): void {
  cursor?.close();
  cursor = undefined;
}

function kindOf(error: unknown): Failure['kind'] {
  const code = Number(propertyOf(error, 'errcode') ?? codeByMessage(messageOf(error)));
  if (error instanceof NotAQuery || code === 8) return 'writes';
  return FAILURE_KINDS[code & 0xff] ?? 'file';
}

/** An error that arises while rows are read carries no code. */
function codeByMessage(message: string): number {
  return CODES_BY_MESSAGE.find(([pattern]) => pattern.test(message))?.[1] ?? 1;
}

// A runaway query blocks this thread, so another watches for a parent that was killed.
new Worker(
  `setInterval(() => process.ppid === ${Number(process.argv[2])} || process.kill(process.pid, 'SIGKILL'), 250)`,
  { eval: true },
).unref();

// Ctrl-C and service managers signal the whole group. The parent decides when this process ends.
for (const signal of ['SIGINT', 'SIGTERM'] as const) process.on(signal, () => undefined);

process.on('message', (request: Request) => {
  const reply = serve(request);
  if (reply) process.send?.(reply);
});
process.send?.({ columns: [], rows: [], done: true } satisfies Reply);
