import { Problem, quote } from '../diagnostics/problem.ts';
import type { OutlineEntry } from '../formats/outline.ts';

const FEWEST = 5;

/** Refuses a feed in which most live items return under new guids: subscribers would see them all again. */
export function guardGuids(file: string, live: readonly OutlineEntry[], next: readonly OutlineEntry[]): void {
  const likeness = ({ title = '', date }: OutlineEntry): string =>
    title || date !== undefined ? `${date ?? ''} ${title}` : '';
  const liveIds = new Set(live.map(({ id }) => id));
  const nextIds = new Set(next.map(({ id }) => id));
  const newcomers = new Map<string, string[]>();
  for (const entry of next.toReversed()) {
    const key = likeness(entry);
    if (key === '' || entry.id === undefined || liveIds.has(entry.id)) continue;
    const alike = newcomers.get(key);
    if (alike) alike.push(entry.id);
    else newcomers.set(key, [entry.id]);
  }
  const changes = live.flatMap((entry) => {
    const now = nextIds.has(entry.id) ? undefined : newcomers.get(likeness(entry))?.pop();
    return entry.id === undefined || now === undefined ? [] : [{ was: entry.id, now }];
  });
  const [example] = changes;
  if (!example || changes.length < FEWEST || changes.length * 2 <= live.length) return;
  throw new Problem(
    `${changes.length} of the ${live.length} items in ${file} would come back under new guids, so every subscriber would see them again.`,
    {
      remedy: [
        `Old guid: ${quote(example.was, 500)}`,
        `New guid: ${quote(example.now, 500)}`,
        'To keep the old guids, set item.guid to their form. To accept the new ones, run once with --allow-new-guids.',
      ].join('\n'),
    },
  );
}
