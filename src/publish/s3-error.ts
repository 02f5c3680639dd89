import { codeOf, messageOf, propertyOf, UserError } from '../errors/user-error.ts';
import type { Target } from './target.ts';

const CREDENTIALS_HINT =
  'Set AWS_ACCESS_KEY_ID and AWS_SECRET_ACCESS_KEY, in the environment or .env, or name an AWS_PROFILE.';

const KNOWN = new Map<string, [cause: string, hint: string]>([
  ['CredentialsProviderError', ['no AWS credentials were found', CREDENTIALS_HINT]],
  ['InvalidAccessKeyId', ['the credentials are wrong: the access key is unknown', CREDENTIALS_HINT]],
  [
    'SignatureDoesNotMatch',
    ['the credentials are wrong: the secret key does not match the access key', CREDENTIALS_HINT],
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
export function s3Error(action: string, error: unknown, { endpoint }: Target): UserError {
  const name = String(propertyOf(error, 'name'));
  const service = endpoint === undefined ? 'Amazon S3' : `the endpoint ${endpoint}`;
  const status = statusOf(error);
  const reason = /Timeout|Abort/.test(name) ? 'it timed out' : codeOf(error) || messageOf(error);
  const [cause, hint] =
    KNOWN.get(name) ??
    (status === undefined
      ? [`${service} does not answer (${reason})`, 'Check the endpoint, and the network.']
      : [
          `${service} answered ${status} (${name}: ${messageOf(error).split('\n')[0] ?? ''})`,
          'Check the endpoint and the bucket, then run again.',
        ]);
  return new UserError(`Cannot ${action}: ${cause}.`, { hint, cause: error });
}
