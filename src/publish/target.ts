import type { Settings } from '../config/settings.ts';
import { quote, UserError } from '../errors/user-error.ts';
import { webUrl } from '../text/url.ts';

export interface Target {
  bucket: string;
  /** Empty, or ends in a slash, so that `feeds` never matches `feeds-old`. */
  prefix: string;
  url: string;
  endpoint?: string;
  region?: string;
  cacheControl: string;
  acl?: Settings['publish']['acl'];
  pathStyle: boolean;
}

export function resolveTarget({ publish, environment }: Settings): Target {
  const { url, cacheControl } = publish;
  if (!url) {
    throw new UserError('No S3 destination is set.', {
      hint: 'Run "rssgen publish s3://bucket/prefix", or set publish in rssgen.yaml.',
    });
  }
  const [, bucket, path = ''] = /^s3:\/\/([\w.-]+)(\/[^\p{Cc}]*)?$/iu.exec(url.text) ?? [];
  const segments = path.split('/').filter(Boolean);
  if (bucket === undefined || segments.some((segment) => /^\.\.?$/.test(segment))) {
    throw new UserError(`${quote(url.text)} is not an S3 URL.`, {
      location: url.location,
      hint: 'Write s3://bucket or s3://bucket/prefix.',
    });
  }
  if (cacheControl && !/^[ -~]+$/.test(cacheControl.text)) {
    throw new UserError('publish.cacheControl must be one line of ASCII.', {
      location: cacheControl.location,
    });
  }
  const endpoint =
    publish.endpoint?.text ?? (environment.AWS_ENDPOINT_URL_S3 || environment.AWS_ENDPOINT_URL || undefined);
  if (endpoint !== undefined && (!/^https?:\/\/[^@]+$/i.test(endpoint) || !webUrl(endpoint))) {
    throw new UserError('The endpoint must be an http or https URL, without credentials.', {
      location: publish.endpoint?.location,
      hint: 'Write it like https://ACCOUNT.r2.cloudflarestorage.com or http://localhost:9000.',
    });
  }
  const prefix = segments.map((segment) => `${segment}/`).join('');
  return {
    bucket,
    prefix,
    url: `s3://${bucket}/${prefix}`,
    endpoint,
    region: publish.region,
    acl: publish.acl,
    pathStyle: publish.pathStyle ?? endpoint !== undefined,
    cacheControl: cacheControl?.text ?? 'public, max-age=300',
  };
}
