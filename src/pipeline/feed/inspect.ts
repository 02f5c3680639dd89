import { isoTime } from '../../formats/time.ts';
import type { Collection } from '../../items/collector.ts';
import type { FeedReport } from '../report.ts';

const PREVIEW_ITEMS = 3;

/** The fields that `check` adds to a feed's report. */
export type Inspection = Pick<FeedReport, 'fields' | 'unused' | 'preview'>;

export function inspect({ sources, unused, items }: Collection): Inspection {
  return {
    fields: sources,
    unused,
    preview: items.slice(0, PREVIEW_ITEMS).map(({ guid, title, link, date }) => ({
      guid,
      title,
      link,
      date: date === undefined ? undefined : isoTime(date),
    })),
  };
}
