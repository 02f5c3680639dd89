import { INDEX_PATH, OPML_PATH, STYLESHEET_PATH } from '../config/profile/feed-paths.ts';
import type { Project } from '../config/project.ts';
import type { Settings } from '../config/settings.ts';
import { diagnostic, type Diagnostic } from '../errors/diagnostic.ts';
import { readMarker } from '../formats/ownership-marker.ts';
import type { Store } from '../output/store.ts';
import { renderFeedStyle } from '../site/feed-style.ts';
import { renderHomePage } from '../site/home-page.ts';
import type { Site } from '../site/listing.ts';
import { renderOpml } from '../site/opml.ts';
import { HTML_TYPE, OPML_TYPE } from '../text/media-type.ts';
import type { FeedResult } from './feed/result.ts';
import { gatherListings } from './listings.ts';
import { isDryRun } from './plan.ts';
import type { StageOptions, StageResult } from './stage.ts';

const SITE_FILES: Record<string, { mediaType: string; render: (site: Site) => string; setting: string }> = {
  [STYLESHEET_PATH]: { mediaType: 'text/css', render: renderFeedStyle, setting: 'stylesheet' },
  [OPML_PATH]: { mediaType: OPML_TYPE, render: renderOpml, setting: 'index' },
  [INDEX_PATH]: { mediaType: HTML_TYPE, render: renderHomePage, setting: 'index' },
};

/** The files besides the feeds that these settings ask for. */
export function sitePaths({ stylesheet, index, baseUrl }: Settings): string[] {
  return [
    ...(stylesheet === STYLESHEET_PATH ? [STYLESHEET_PATH] : []),
    ...(index && baseUrl ? [OPML_PATH] : []),
    ...(index ? [INDEX_PATH] : []),
  ];
}

/** Writes the style sheet, the OPML file and last the home page, where they have changed. */
export async function writeSite(
  store: Store,
  feeds: readonly FeedResult[],
  { settings, entries }: Project,
  options: StageOptions,
): Promise<Partial<StageResult>> {
  const { index, baseUrl } = settings;
  const listings = index ? await gatherListings(store, feeds, entries, options.signal) : [];
  // A first run in which everything failed leaves nothing behind.
  const hasFeeds = listings.length > 0 || feeds.some(({ profile }) => profile);
  if (!hasFeeds && (index ? !store.paths.includes(INDEX_PATH) : store.paths.length === 0)) return {};

  const site = { title: '', ...index, baseUrl, listings };
  const paths: string[] = [];
  const diagnostics: Diagnostic[] = [];
  try {
    for (const [path, { mediaType, render, setting }] of Object.entries(SITE_FILES)) {
      if (!sitePaths(settings).includes(path)) continue;
      const document = { path, mediaType, body: Buffer.from(render(site)) };
      const { same, previous } = await store.compare(document);
      if (previous && !readMarker(previous, path)) {
        const message = `${store.describe(path)} was not written by rssgen, and was left alone. Remove it, or set "${setting}: false" in rssgen.yaml.`;
        diagnostics.push(diagnostic('foreign-file', message));
      } else if (!same) {
        if (!isDryRun(options)) await store.write(document);
        paths.push(path);
      }
    }
    return { paths, diagnostics };
  } catch (error) {
    return { paths, diagnostics, errors: [error] };
  }
}
