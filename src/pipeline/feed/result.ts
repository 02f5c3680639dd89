import type { Profile } from '../../config/profile/profile.ts';
import type { Diagnostic } from '../../errors/diagnostic.ts';
import type { FeedMarker } from '../../formats/ownership-marker.ts';
import type { FeedSummary } from '../../site/listing.ts';
import type { Inspection } from './inspect.ts';

/** What later stages need of a file. It omits the bytes, so that memory use follows the largest feed alone. */
export interface BuiltFile {
  marker: FeedMarker;
  mediaType: string;
  bytes: number;
  summary: FeedSummary;
  changed: boolean;
  differsFromBucket: boolean;
}

export interface FeedResult {
  name: string;
  /** Missing if the feed failed before its files were written. */
  profile?: Profile;
  items: number;
  /** Missing if there was no live feed. */
  previousItems?: number;
  held: number;
  /** When the same rows would give another result. */
  nextDue?: number;
  durationMs: number;
  files: BuiltFile[];
  diagnostics: Diagnostic[];
  inspection?: Inspection;
  /** Empty if the feed succeeded. */
  errors: unknown[];
}

export function failedFeed(name: string, error: unknown): FeedResult {
  return { name, items: 0, held: 0, durationMs: 0, files: [], diagnostics: [], errors: [error] };
}

export function succeeded({ errors }: FeedResult): boolean {
  return errors.length === 0;
}
