import { codeOf, messageOf, Problem, propertyOf } from '../diagnostics/problem.ts';
import type { Target } from './target.ts';

const SET_KEYS =
  'Set AWS_ACCESS_KEY_ID and AWS_SECRET_ACCESS_KEY, in the environment or .env, or name an AWS_PROFILE.';

const KNOWN = new Map<string, [cause: string, remedy: string]>([
  ['CredentialsProviderError', ['no AWS credentials were found', SET_KEYS]],
  ['InvalidAccessKeyId', ['the credentials are wrong: the access key is unknown', SET_KEYS]],
  [
    'SignatureDoesNotMatch',
    ['the credentials are wrong: the secret key does not fit the access key', SET_KEYS],
  ],
  ['ExpiredToken', ['the credentials have expired', 'Sign in again, or renew AWS_SESSION_TOKEN.']],
  ['NoSuchBucket', ['the bucket does not exist', 'Check its name, or create it: rssgen does not.']],
  [
    'AccessDenied',
    [
      'access is denied',
      'The credentials need s3:ListBucket, s3:GetObject, s3:PutObject and, to prune, s3:DeleteObject.',
    ],
  ],
  ['PermanentRedirect', ['the bucket is in another region', 'Set AWS_REGION, or publish.region.']],
  ['AuthorizationHeaderMalformed', ['the region is wrong', 'Set AWS_REGION, or publish.region.']],
]);

export function statusOf(error: unknown): number | undefined {
  const status = propertyOf(propertyOf(error, '$metadata'), 'httpStatusCode');
  return typeof status === 'number' ? status : undefined;
}

/** `action` completes "Cannot ...". */
export function s3Problem(action: string, error: unknown, { endpoint }: Target): Problem {
  const name = String(propertyOf(error, 'name'));
  const service = endpoint === undefined ? 'Amazon S3' : `the endpoint ${endpoint}`;
  const status = statusOf(error);
  const silence = /Timeout|Abort/.test(name) ? 'it timed out' : codeOf(error) || messageOf(error);
  const [cause, remedy] =
    KNOWN.get(name) ??
    (status === undefined
      ? [`${service} does not answer (${silence})`, 'Check the endpoint, and the network.']
      : [
          `${service} answered ${status} (${name}: ${messageOf(error).split('\n')[0] ?? ''})`,
          'Check the endpoint and the bucket, then run again.',
        ]);
  return new Problem(`Cannot ${action}: ${cause}.`, { remedy, cause: error });
}
