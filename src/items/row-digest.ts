import { hash } from 'node:crypto';
import type { Row } from './columns/cell.ts';

/** An item with no value this long is built about as fast as it is looked up. */
const LONG_VALUE = 1000;

const longRows = new WeakMap<Row, (string | undefined)[]>();
let last = { value: '', digest: '' };

function isLong(value: unknown): value is string {
  return typeof value === 'string' && value.length >= LONG_VALUE;
}

/** A short text that differs whenever the row does. Undefined for a dialect's own classes, which may hide their value. */
export function digestRow(row: Row): string | undefined {
  return row.some(isLong) ? join(digestsOf(row)) : encode(row);
}

/** The same for some of its columns, if one of them is long. */
export function digestLongColumns(row: Row, columns: readonly number[]): string | undefined {
  if (!columns.some((at) => isLong(row[at]))) return undefined;
  const digests = digestsOf(row);
  return join(columns.map((at) => digests[at]));
}

function join(digests: readonly (string | undefined)[]): string | undefined {
  // Unlike Array.join, this does not copy the text.
  let text = '[';
  for (const digest of digests) {
    if (digest === undefined) return undefined;
    text += digest;
  }
  return `${text}]`;
}

/** A long value is hashed once, and not again if a join repeats it in the next row. */
function digestsOf(row: Row): (string | undefined)[] {
  const digests =
    longRows.get(row) ??
    row.map((value) => {
      if (!isLong(value)) return encode(value);
      if (value !== last.value) {
        last = {
          value,
          digest: `#${hash('sha256', value.isWellFormed() ? value : JSON.stringify(value), 'base64')}`,
        };
      }
      return last.digest;
    });
  longRows.set(row, digests);
  return digests;
}

/** Unlike JSON, this keeps all types apart. */
function encode(value: unknown): string | undefined {
  if (typeof value === 'string') {
    return value.isWellFormed() ? `${value.length}:${value}` : JSON.stringify(value);
  }
  if (Array.isArray(value)) return join(value.map(encode));
  if (value === null || value === undefined) return `${value};`;
  if (typeof value === 'number' || typeof value === 'bigint' || typeof value === 'boolean') {
    return `${typeof value}${value};`;
  }
  if (value instanceof Uint8Array) return `bytes${Buffer.from(value).toString('base64')};`;
  if (value instanceof Date) return `date${value.getTime()};`;
  const entries =
    Object.getPrototypeOf(value) === Object.prototype ? encode(Object.entries(value)) : undefined;
  return entries && `object${entries}`;
}
