import { excerptOf } from '../../content/excerpt.ts';
import { plainTextOf } from '../../content/html/sanitize.ts';
import { isoTime } from '../../formats/time.ts';
import type { Collection } from '../../items/collector.ts';
import type { Item } from '../../items/item.ts';
import type { FeedReport, PreviewItem } from '../report.ts';

const PREVIEW_ITEMS = 3;
const PREVIEW_LENGTH = 200;

/** The fields that `check` adds to a feed's report. */
export type Inspection = Pick<FeedReport, 'fields' | 'unused' | 'preview'>;

export function inspect({ sources, unused, items }: Collection): Inspection {
  return { fields: sources, unused, preview: items.slice(0, PREVIEW_ITEMS).map(previewItem) };
}

function previewItem({
  guid,
  title,
  link,
  date,
  summary,
  content,
  authors,
  categories,
  enclosure,
}: Item): PreviewItem {
  return {
    guid,
    title,
    link,
    date: date === undefined ? undefined : isoTime(date),
    text: excerptOf(plainTextOf(summary ?? content ?? ''), PREVIEW_LENGTH) || undefined,
    author:
      authors.map(({ name, email }) => [name, email && `<${email}>`].filter(Boolean).join(' ')).join(', ') ||
      undefined,
    categories,
    enclosure,
  };
}
