import type { Profile } from '../config/profile/profile.ts';
import { isWarning } from '../errors/codes.ts';
import type { Diagnostic } from '../errors/diagnostic.ts';
import { quote, UserError } from '../errors/user-error.ts';
import type { ParsedItem } from '../formats/feed-model.ts';
import { detectFormat } from '../formats/formats.ts';
import { readMarker } from '../formats/ownership-marker.ts';
import { isoTime } from '../formats/time.ts';
import type { Collection, Totals } from '../items/collector.ts';
import type { Comparison, Store } from '../output/store.ts';
import { decode } from '../text/decode.ts';
import { count } from '../text/numbers.ts';
import type { Run } from './context.ts';
import { entriesOf, type PlannedFile } from './files.ts';
import type { EmptiedFeed, FileComparison, LiveFeed } from './live.ts';

// Every reason to keep a live feed instead of replacing it. Each guard throws.

/** A file server's clock may be slightly ahead of ours. */
const CLOCK_TOLERANCE_MS = 5000;

export function reviewError({ origins, review }: Profile): UserError {
  return origins.error(
    'review',
    `This profile has ${count(review.length, 'open question')} under review, so it is not published.`,
    [
      ...review.map((question) => `- ${question.replaceAll('\n', '\n  ')}`),
      'Update the query as needed, then delete the review key.',
    ].join('\n'),
  );
}

export function guardTotals(
  { origins, minItems = 0 }: Profile,
  { items }: Totals,
  diagnostics: readonly Diagnostic[],
  strict = false,
): void {
  if (items < minItems) {
    const message = `The feed has ${count(items, 'item')}, and minItems asks for ${minItems}.`;
    throw origins.error('minItems', message, 'Check the query and its data, or lower minItems.');
  }
  const warnings = diagnostics.filter(isWarning);
  if (strict && warnings.length > 0) {
    throw new UserError(`Under --strict, this feed fails for its ${count(warnings.length, 'warning')}.`, {
      hint: 'Fix the warnings, or run without --strict.',
    });
  }
}

/** A split column that has become NULL leaves the combined feed full, so `minItems` alone would miss it. */
export function guardSplit(
  { origins, minItems = 0 }: Profile,
  { splitFeeds }: Collection,
  emptied: readonly EmptiedFeed[],
): void {
  if (minItems === 0 || splitFeeds.some(({ buffer }) => buffer.items.length > 0)) return;
  if (!emptied.some(({ items }) => items > 0)) return;
  throw origins.error(
    'split',
    'No item has a value in the split column, so all of its live feeds would be emptied, which minItems forbids.',
    'Check the column and its data, or set "minItems: 0".',
  );
}

/** A clock that was reset makes every row look as if it were in the future. */
export function guardClock({ items }: Collection, live: LiveFeed): void {
  const now = Date.now();
  if (items.length > 0 || now >= live.modified - CLOCK_TOLERANCE_MS) return;
  throw new UserError(
    `The feed would be emptied, and the clock is earlier than its live file, which was written at ${isoTime(Math.round(live.modified))}.`,
    { hint: 'Correct the system clock. If it is right, touch or delete the live file.' },
  );
}

export function guardFile(
  profile: Profile,
  file: PlannedFile,
  { local, remote, live }: FileComparison,
  run: Run,
): void {
  const { path } = file.model.marker;
  run.paths.claim(profile, path, live?.marker);
  guardForeignFile(run.directory, path, local);
  if (run.bucket && remote) guardForeignFile(run.bucket, path, remote);
  if (live?.entries && !run.options.allowNewGuids) guardGuids(live.name, live.entries, entriesOf(file, true));
}

/** Writing a feed must not destroy something else, such as a site's own manifest.json. */
function guardForeignFile(store: Store, path: string, { same, previous }: Comparison): void {
  if (same || !previous || readMarker(previous, path)) return;
  const { text } = decode(previous);
  // After a power failure, some file systems leave a file full of NULs.
  if (!/[^\s\0]/.test(text) || detectFormat(text)) return;
  throw new UserError(
    `${store.describe(path)} is not a feed and was not written by rssgen, so it is not replaced.`,
    {
      hint: 'Give this profile another name or file, or move that file away.',
    },
  );
}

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
