import type { FieldPacket } from 'mysql2';

type Mend = (value: unknown) => unknown;

/** PostgreSQL writes no trailing zeros either. */
const withoutIdleZeros: Mend = (value) =>
  String(value)
    .replace(/(\.\d*?)0+$/, '$1')
    .replace(/\.$/, '');

/** By the protocol's column types. */
const MENDS = new Map<number | undefined, Mend>([
  // TIMESTAMP is an instant, shown in the session's zone, which is UTC. DATETIME has no zone.
  [7, (value) => `${String(withoutIdleZeros(value))}+00`],
  [12, withoutIdleZeros],
  // BIT
  [16, (value) => (Buffer.isBuffer(value) ? BigInt(`0x0${value.toString('hex')}`) : value)],
]);

/** Brings the values that MySQL writes in its own way to the form that the other engines give. */
export function rowMender(fields: readonly FieldPacket[]): (row: unknown[]) => unknown[] {
  const mends = fields.flatMap(({ columnType }, at) => {
    const mend = MENDS.get(columnType);
    return mend ? [{ at, mend }] : [];
  });
  return (row) => {
    for (const { at, mend } of mends) if (row[at] !== null) row[at] = mend(row[at]);
    return row;
  };
}
