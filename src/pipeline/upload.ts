import pLimit from 'p-limit';
import { UserError } from '../errors/user-error.ts';
import type { Store } from '../output/store.ts';
import { compareText } from '../text/names.ts';
import type { FeedResult } from './feed/result.ts';
import { isDryRun } from './plan.ts';
import type { StageOptions } from './stage.ts';

const CONCURRENT_UPLOADS = 16;

export interface UploadResult {
  paths: string[];
  /** The same feeds, with those whose upload failed marked as failed. */
  feeds: FeedResult[];
}

/** Uploads the files that differ from the bucket's. */
export async function uploadFeeds(
  feeds: readonly FeedResult[],
  { directory, bucket }: Record<'directory' | 'bucket', Store>,
  options: StageOptions,
): Promise<UploadResult> {
  const uploads = feeds.flatMap((feed) =>
    feed.files.filter((file) => file.differsFromBucket).map((file) => ({ feed, file })),
  );
  if (isDryRun(options)) return { paths: uploads.map(({ file }) => file.marker.path), feeds: [...feeds] };

  const paths: string[] = [];
  const failures = new Map<FeedResult, unknown[]>();
  let done = 0;
  await pLimit(CONCURRENT_UPLOADS).map(
    uploads,
    async ({
      feed,
      file: {
        marker: { path },
        mediaType,
      },
    }) => {
      if (options.signal.aborted) return;
      try {
        const body = await directory.read(path);
        if (!body) {
          throw new UserError(`${directory.describe(path)} was removed before it could be uploaded.`);
        }
        await bucket.write({ path, mediaType, body });
        paths.push(path);
      } catch (error) {
        if (!failures.has(feed)) failures.set(feed, [error]);
      }
      options.onProgress?.((done += 1), uploads.length);
    },
  );
  return {
    paths: paths.sort(compareText),
    feeds: feeds.map((feed) => ({ ...feed, errors: failures.get(feed) ?? feed.errors })),
  };
}
