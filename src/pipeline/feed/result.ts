import type { Profile } from '../../config/profile/profile.ts';
import type { Warning } from '../../errors/warning.ts';
import type { FeedMarker } from '../../formats/ownership-marker.ts';
import type { FeedSummary } from '../../site/listing.ts';
import type { Inspection } from './inspect.ts';

/** What later stages need of a file. It omits the bytes, so that memory use follows the largest feed alone. */
export interface BuiltFile {
  marker: FeedMarker;
  mediaType: string;
  summary: FeedSummary;
  changed: boolean;
  differsFromBucket: boolean;
}

export interface FeedResult {
  name: string;
  /** Missing if the feed failed before its files were written. */
  profile?: Profile;
  items: number;
  held: number;
  files: BuiltFile[];
  warnings: Warning[];
  inspection?: Inspection;
  failure?: { error: unknown };
}

export function failedFeed(name: string, error: unknown, warnings: Warning[] = []): FeedResult {
  return { name, items: 0, held: 0, files: [], warnings, failure: { error } };
}

export function succeeded({ failure }: FeedResult): boolean {
  return failure === undefined;
}
