import { UserError } from '../errors/user-error.ts';
import { detectFormat } from '../formats/formats.ts';
import { readMarker } from '../formats/ownership-marker.ts';
import { decode } from '../text/decode.ts';
import type { Comparison, Store } from './store.ts';

/** Throws if writing a feed would destroy something else, such as a site's own manifest.json. */
export function guardForeignFile(store: Store, path: string, { same, previous }: Comparison): void {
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
