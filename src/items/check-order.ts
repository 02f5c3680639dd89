import type { Profile } from '../config/profile/profile.ts';
import { diagnostic, type Diagnostic } from '../errors/diagnostic.ts';
import type { Item } from './item.ts';

const TRAILING_LIMIT =
  /\b(limit\s+\d+(\s*(,|offset)\s*\d+)?|fetch\s+(first|next)\s+\d+\s+rows?\s+only)[\s;]*$/i;

/** A limit on a query that sorts oldest first keeps the same old items forever. */
export function checkOrder({ limit, query }: Profile, items: readonly Item[], now: number): Diagnostic[] {
  if (limit === undefined && !TRAILING_LIMIT.test(query.sql.replace(/--.*/g, ''))) return [];
  const dates = items.flatMap(({ date }) => date ?? []);
  const [first = 0, last = 0] = [dates[0], dates.at(-1)];
  // A list of upcoming events is meant to ascend.
  if (first >= last || first > now || dates.some((date, at) => date < (dates[at - 1] ?? date))) return [];
  const message =
    'The feed has a limit and its dates ascend, so new items will never appear. Sort with ORDER BY … DESC.';
  return [diagnostic('oldest-first', message)];
}
