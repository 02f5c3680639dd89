import { quote, UserError } from '../errors/user-error.ts';
import type { ParsedItem } from '../formats/feed-model.ts';

const MIN_CHANGED_ITEMS = 5;
const MIN_DIFFERENT_VALUES = 5;
const HOUR_MS = 3_600_000;
/** A daily feed that repeats its titles moves by 24 hours, or by 23 when daylight saving time starts. */
const MAX_ZONE_OFFSET_MS = 22 * HOUR_MS;

/** A live item that has gone, and the new item that looks like it. */
type Match = [was: ParsedItem, now: ParsedItem];

/** Throws for a feed in which most live items return under new guids: subscribers would see them all again. */
export function guardGuids(file: string, live: readonly ParsedItem[], next: readonly ParsedItem[]): void {
  const [gone, added] = [withoutIdsOf(next, live), withoutIdsOf(live, next)];
  const isMost = ({ length }: readonly unknown[]): boolean =>
    length >= MIN_CHANGED_ITEMS && length * 2 > live.length;
  if (!isMost(gone)) return;

  let matches = match(gone, added, ({ title = '', date }) =>
    title || date !== undefined ? `${date ?? ''} ${title}` : '',
  );
  if (!isMost(matches)) {
    matches = match(gone, added, ({ title = '' }) => title);
    if (!isMost(matches) || !movedByTimeZone(matches)) return;
  }
  const [was, now] = matches[0] ?? [];
  throw new UserError(
    `${matches.length} of the ${live.length} items in ${file} would come back under new guids, so every subscriber would see them again.`,
    {
      hint: [
        `Old guid: ${quote(was?.id ?? '', 500)}`,
        `New guid: ${quote(now?.id ?? '', 500)}`,
        'To keep the old guids, set item.guid to their form. To accept the new ones, run once with --allow-new-guids.',
      ].join('\n'),
    },
  );
}

function withoutIdsOf(others: readonly ParsedItem[], items: readonly ParsedItem[]): ParsedItem[] {
  const ids = new Set(others.map(({ id }) => id));
  return items.filter(({ id }) => id !== undefined && !ids.has(id));
}

/** Pairs the items that have the same key, in order. An empty key matches nothing. */
function match(gone: ParsedItem[], added: ParsedItem[], keyOf: (item: ParsedItem) => string): Match[] {
  const byKey = new Map<string, ParsedItem[]>();
  for (const item of added.toReversed()) {
    const key = keyOf(item);
    const alike = byKey.get(key);
    if (alike) alike.push(item);
    else if (key !== '') byKey.set(key, [item]);
  }
  return gone.flatMap((was): Match[] => {
    const now = byKey.get(keyOf(was))?.pop();
    return now ? [[was, now]] : [];
  });
}

/** A weather or price feed also keeps its titles under new guids, but its items share a title or a date, or move by days. */
function movedByTimeZone(matches: readonly Match[]): boolean {
  const dated = matches.filter(([was, now]) => was.date !== undefined || now.date !== undefined);
  const variety = (field: 'title' | 'date'): number => new Set(dated.map(([was]) => was[field])).size;
  if (Math.min(variety('title'), variety('date')) < MIN_DIFFERENT_VALUES) return false;
  // Feeds have no fractions of a second.
  const seconds = ({ date = NaN }: ParsedItem): number => Math.floor(date / 1000);
  const offsets = [...new Set(dated.map(([was, now]) => (seconds(now) - seconds(was)) * 1000))];
  // A forecast that is issued again moves forward, and only the numbers in its guids change.
  const formOf = ({ id = '' }: ParsedItem): string => id.replace(/\d+/g, '0');
  if (offsets.every((offset) => offset > 0) && dated.every(([was, now]) => formOf(was) === formOf(now))) {
    return false;
  }
  const isZoneSized = (offset: number): boolean =>
    offset % (HOUR_MS / 4) === 0 && Math.abs(offset) <= MAX_ZONE_OFFSET_MS;
  const [first = NaN, second] = offsets;
  // Daylight saving time gives one zone two offsets.
  return (
    offsets.length <= 2 &&
    offsets.every(isZoneSized) &&
    (second === undefined || Math.abs(first - second) === HOUR_MS)
  );
}
