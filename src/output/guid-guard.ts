import { quote, UserError } from '../errors/user-error.ts';
import type { ParsedItem } from '../formats/feed-model.ts';

const MIN_CHANGED_ITEMS = 5;

/** Throws for a feed in which most live items return under new guids: subscribers would see them all again. */
export function guardGuids(file: string, live: readonly ParsedItem[], next: readonly ParsedItem[]): void {
  const matchKey = ({ title = '', date }: ParsedItem): string =>
    title || date !== undefined ? `${date ?? ''} ${title}` : '';
  const liveIds = new Set(live.map(({ id }) => id));
  const nextIds = new Set(next.map(({ id }) => id));
  const added = new Map<string, string[]>();
  for (const entry of next.toReversed()) {
    const key = matchKey(entry);
    if (key === '' || entry.id === undefined || liveIds.has(entry.id)) continue;
    const alike = added.get(key);
    if (alike) alike.push(entry.id);
    else added.set(key, [entry.id]);
  }
  const changes = live.flatMap((entry) => {
    const now = nextIds.has(entry.id) ? undefined : added.get(matchKey(entry))?.pop();
    return entry.id === undefined || now === undefined ? [] : [{ was: entry.id, now }];
  });
  const [example] = changes;
  if (!example || changes.length < MIN_CHANGED_ITEMS || changes.length * 2 <= live.length) return;
  throw new UserError(
    `${changes.length} of the ${live.length} items in ${file} would come back under new guids, so every subscriber would see them again.`,
    {
      hint: [
        `Old guid: ${quote(example.was, 500)}`,
        `New guid: ${quote(example.now, 500)}`,
        'To keep the old guids, set item.guid to their form. To accept the new ones, run once with --allow-new-guids.',
      ].join('\n'),
    },
  );
}
