import type { Settings } from '../config/settings.ts';
import { Problem, quote } from '../diagnostics/problem.ts';
import { webUrl } from '../text/url.ts';

export interface Target {
  bucket: string;
  /** Empty, or ends in a slash, so that `feeds` never matches `feeds-old`. */
  prefix: string;
  url: string;
  endpoint?: string;
  region?: string;
  cacheControl: string;
}

export function resolveTarget({ publish, environment }: Settings): Target {
  const { url, cacheControl } = publish;
  if (!url) {
    throw new Problem('There is nowhere to publish to.', {
      remedy: 'Run "rssgen publish s3://bucket/prefix", or set publish in rssgen.yaml.',
    });
  }
  const [, bucket, path = ''] = /^s3:\/\/([\w.-]+)(\/[^\p{Cc}]*)?$/iu.exec(url.text) ?? [];
  const segments = path.split('/').filter(Boolean);
  if (bucket === undefined || segments.some((segment) => /^\.\.?$/.test(segment))) {
    throw new Problem(`${quote(url.text)} is not a bucket’s address.`, {
      place: url.place,
      remedy: 'Write s3://bucket or s3://bucket/prefix.',
    });
  }
  if (cacheControl && !/^[ -~]+$/.test(cacheControl.text)) {
    throw new Problem('publish.cacheControl must be one line of ASCII.', { place: cacheControl.place });
  }
  const endpoint =
    publish.endpoint?.text ?? (environment.AWS_ENDPOINT_URL_S3 || environment.AWS_ENDPOINT_URL || undefined);
  if (endpoint !== undefined && (!/^https?:\/\/[^@]+$/i.test(endpoint) || !webUrl(endpoint))) {
    throw new Problem('The endpoint must be an http or https URL, with no login in it.', {
      place: publish.endpoint?.place,
      remedy: 'Write it like https://ACCOUNT.r2.cloudflarestorage.com or http://localhost:9000.',
    });
  }
  const prefix = segments.map((segment) => `${segment}/`).join('');
  return {
    bucket,
    prefix,
    url: `s3://${bucket}/${prefix}`,
    endpoint,
    region: publish.region,
    cacheControl: cacheControl?.text ?? 'public, max-age=300',
  };
}
