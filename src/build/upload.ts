import pLimit from 'p-limit';
import { describeError, Problem } from '../diagnostics/problem.ts';
import type { Store } from '../output/store.ts';
import { compareText } from '../text/names.ts';
import { failedFeed } from './build-feed.ts';
import type { BuiltFeed, Run } from './run.ts';

const UPLOADS_AT_ONCE = 16;

/** Files to bucket: uploads those that differ, and gives their paths. A feed with a failed upload has failed. */
export async function uploadFeeds(bucket: Store, feeds: readonly BuiltFeed[], run: Run): Promise<string[]> {
  const uploads = feeds.flatMap((feed) =>
    feed.files.filter((file) => file.differsFromBucket).map((file) => ({ feed, file })),
  );
  if (!run.writes) return uploads.map(({ file }) => file.mark.path);
  const uploaded: string[] = [];
  let done = 0;
  await pLimit(UPLOADS_AT_ONCE).map(uploads, async ({ feed, file: { mark, mediaType } }) => {
    try {
      const body = await run.folder.read(mark.path);
      if (!body) {
        throw new Problem(`${run.folder.describe(mark.path)} was removed before it could be uploaded.`);
      }
      await bucket.write({ path: mark.path, mediaType, body });
      uploaded.push(mark.path);
    } catch (error) {
      const { name, warnings } = feed.report;
      feed.report = failedFeed(
        name,
        feed.report.error ?? describeError(error, run.options.verbose),
        warnings,
      );
    }
    run.options.onProgress?.((done += 1), uploads.length);
  });
  return uploaded.sort(compareText);
}
