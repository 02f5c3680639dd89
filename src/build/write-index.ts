import { INDEX_PATH, OPML_PATH } from '../config/feed-paths.ts';
import { warning, type Warning } from '../diagnostics/warning.ts';
import { HTML_TYPE, OPML_TYPE } from '../formats/formats.ts';
import { renderIndexPage } from '../formats/index-page.ts';
import { readMark } from '../formats/mark.ts';
import { renderOpml } from '../formats/opml.ts';
import type { Document, Store } from '../output/store.ts';
import { gatherListings } from './listings.ts';
import type { BuiltFeed, Run } from './run.ts';

/** Writes the OPML file and then the home page, where they differ, and gives their paths. */
export async function writeIndex(
  store: Store,
  feeds: readonly BuiltFeed[],
  run: Run,
  warnings: Warning[],
): Promise<string[]> {
  const { index, baseUrl } = run.project.settings;
  if (!index) return [];
  const directory = { ...index, baseUrl, listings: await gatherListings(store, feeds, run) };
  // A first run in which everything failed leaves nothing behind.
  if (
    directory.listings.length === 0 &&
    !store.paths.includes(INDEX_PATH) &&
    feeds.every(({ profile }) => !profile)
  ) {
    return [];
  }

  const documents: Document[] = [
    { path: INDEX_PATH, mediaType: HTML_TYPE, body: Buffer.from(renderIndexPage(directory)) },
  ];
  if (baseUrl) {
    documents.unshift({ path: OPML_PATH, mediaType: OPML_TYPE, body: Buffer.from(renderOpml(directory)) });
  }
  const written: string[] = [];
  for (const document of documents) {
    const { same, previous } = await store.compare(document);
    if (previous && !readMark(previous, document.path)) {
      const message = `${store.describe(document.path)} is not rssgen's, and was left alone. Remove it, or set "index: false" in rssgen.yaml.`;
      warnings.push(warning('foreign-file', message));
    } else if (!same) {
      if (run.writes) await store.write(document);
      written.push(document.path);
    }
  }
  return written;
}
