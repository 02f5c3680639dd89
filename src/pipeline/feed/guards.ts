import type { Profile } from '../../config/profile/profile.ts';
import { isWarning } from '../../errors/codes.ts';
import type { Diagnostic } from '../../errors/diagnostic.ts';
import { count } from '../../errors/limits.ts';
import { UserError } from '../../errors/user-error.ts';
import { isoTime } from '../../formats/time.ts';
import type { Collection } from '../../items/collector.ts';
import type { EmptiedFeed } from './emptied-feeds.ts';
import type { LiveFeed } from './live-feed.ts';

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

/** Throws if the items must not be published. */
export function guardCollection(
  { origins, minItems = 0 }: Profile,
  items: number,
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
  if (!emptied.some(({ ids }) => ids.length > 0)) return;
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
