import { INDEX_PATH, OPML_PATH } from '../config/profile/feed-paths.ts';
import type { Project } from '../config/project.ts';
import { diagnostic, type Diagnostic } from '../errors/diagnostic.ts';
import { readMarker } from '../formats/ownership-marker.ts';
import type { Document, Store } from '../output/store.ts';
import { renderHomePage } from '../site/home-page.ts';
import { renderOpml } from '../site/opml.ts';
import { HTML_TYPE, OPML_TYPE } from '../text/media-type.ts';
import type { FeedResult } from './feed/result.ts';
import { gatherListings } from './listings.ts';
import { isDryRun } from './plan.ts';
import type { StageOptions, StageResult } from './stage.ts';

/** Writes the OPML file and then the home page, where they have changed. */
export async function writeSite(
  store: Store,
  feeds: readonly FeedResult[],
  { settings, entries }: Project,
  options: StageOptions,
): Promise<Partial<StageResult>> {
  const { index, baseUrl } = settings;
  if (!index) return {};
  const listings = await gatherListings(store, feeds, entries, options.signal);
  // A first run in which everything failed leaves nothing behind.
  if (listings.length === 0 && !store.paths.includes(INDEX_PATH) && feeds.every(({ profile }) => !profile)) {
    return {};
  }

  const site = { ...index, baseUrl, listings };
  const documents: Document[] = [
    ...(baseUrl ? [{ path: OPML_PATH, mediaType: OPML_TYPE, body: Buffer.from(renderOpml(site)) }] : []),
    { path: INDEX_PATH, mediaType: HTML_TYPE, body: Buffer.from(renderHomePage(site)) },
  ];
  const paths: string[] = [];
  const diagnostics: Diagnostic[] = [];
  try {
    for (const document of documents) {
      const { same, previous } = await store.compare(document);
      if (previous && !readMarker(previous, document.path)) {
        const message = `${store.describe(document.path)} was not written by rssgen, and was left alone. Remove it, or set "index: false" in rssgen.yaml.`;
        diagnostics.push(diagnostic('foreign-file', message));
      } else if (!same) {
        if (!isDryRun(options)) await store.write(document);
        paths.push(document.path);
      }
    }
    return { paths, diagnostics };
  } catch (error) {
    return { paths, diagnostics, errors: [error] };
  }
}
