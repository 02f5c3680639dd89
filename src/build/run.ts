import type { Profile } from '../config/profile.ts';
import type { Project } from '../config/project.ts';
import type { Overrides } from '../config/settings.ts';
import type { Databases } from '../database/databases.ts';
import type { Digest } from '../formats/listing.ts';
import type { FeedMark } from '../formats/mark.ts';
import type { OutputFolder } from '../output/output-folder.ts';
import type { Store } from '../output/store.ts';
import type { Claims } from './claims.ts';
import type { FeedReport } from './report.ts';

export interface RunOptions extends Overrides {
  /** The profiles to build. By default, all. */
  names?: readonly string[];
  check?: boolean;
  publish?: boolean;
  dryRun?: boolean;
  strict?: boolean;
  prune?: boolean;
  allowNewGuids?: boolean;
  ping?: boolean;
  verbose?: boolean;
  signal?: AbortSignal;
  onProgress?: (done: number, total: number) => void;
  /** Another run has held the lock for a while. */
  onWait?: () => void;
}

/** What the stages of one run share. */
export interface Run {
  options: RunOptions;
  project: Project;
  databases: Databases;
  claims: Claims;
  folder: OutputFolder;
  /** When publishing, this and not the folder is what readers see. */
  bucket?: Store;
  /** False under `check` and `--dry-run`. */
  writes: boolean;
  signal: AbortSignal;
}

/** What later stages need of a file, without its bytes: memory follows the largest feed, not their number. */
export interface BuiltFile {
  mark: FeedMark;
  mediaType: string;
  digest: Digest;
  changed: boolean;
  differsFromBucket: boolean;
}

export interface BuiltFeed {
  report: FeedReport;
  profile?: Profile;
  files: BuiltFile[];
}

export function succeeded({ report }: BuiltFeed): boolean {
  return report.status !== 'failed';
}
