import type { OutputDirectory } from '../../output/output-directory.ts';
import type { Store } from '../../output/store.ts';
import type { OutputPaths } from '../output-paths.ts';

/** Where a run's files go. */
export interface Outputs {
  directory: OutputDirectory;
  /** When publishing, readers see this and not the directory. */
  bucket?: Store;
  paths: OutputPaths;
}

/** The stores to look in for a live file, in order. */
export function liveStores({ directory, bucket }: Outputs): Store[] {
  return bucket ? [bucket, directory] : [directory];
}
