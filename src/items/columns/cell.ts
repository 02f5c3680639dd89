import { cleanText } from '../../text/clean.ts';
import { decode, utf16Order } from '../../text/decode.ts';
import { parseJsonObject } from '../../text/json.ts';

export type Row = readonly unknown[];

/** A value of any type as text, the same on every engine. NULL and blank text are no value. */
export function cellText(value: unknown): string | undefined {
  if (typeof value === 'string') return cleanText(value);
  if (value === null || value === undefined) return undefined;
  if (typeof value === 'number' || typeof value === 'bigint') return String(value);
  // SQLite and MySQL have no other booleans.
  if (typeof value === 'boolean') return value ? '1' : '0';
  if (value instanceof Uint8Array) return cleanText(bytesToText(value));
  if (value instanceof Date) return Number.isNaN(value.getTime()) ? undefined : value.toISOString();
  if (Array.isArray(value)) return listOf(value).join(', ') || undefined;
  return cleanText(
    JSON.stringify(value, (_, part: unknown) => (typeof part === 'bigint' ? String(part) : part)),
  );
}

/** The values in a SQL array or a JSON array, or in text with the given separator. */
export function cellList(value: unknown, separator?: string): string[] {
  if (Array.isArray(value)) return listOf(value);
  const text = cellText(value);
  if (text === undefined) return [];
  return listOf(parseJsonArray(text) ?? (separator === undefined ? [text] : text.split(separator)));
}

function listOf(values: unknown[]): string[] {
  return values.flat(6).flatMap((value) => (Array.isArray(value) ? [] : (cellText(value) ?? [])));
}

function parseJsonArray(text: string): unknown[] | undefined {
  const value = text.startsWith('[') ? parseJsonObject(text) : undefined;
  return Array.isArray(value) ? value : undefined;
}

/** Text in a BLOB is text. Other bytes, such as a binary UUID, become hex, so that distinct ids stay distinct. */
function bytesToText(bytes: Uint8Array): string {
  const { text, guessed } = decode(bytes);
  // eslint-disable-next-line no-control-regex
  const hasControls = /[\x00-\x08\x0e-\x1f]/.test(text);
  // Some UUIDs start as UTF-16 does.
  const isDoubtful = guessed || (utf16Order(bytes) !== undefined && /[^ -~]/.test(text));
  const isBinary = bytes.length === 16 ? isDoubtful || hasControls : guessed && hasControls;
  return isBinary ? Buffer.from(bytes).toString('hex') : text;
}
