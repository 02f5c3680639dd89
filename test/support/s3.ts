import { once } from 'node:events';
import { mkdtempSync } from 'node:fs';
import { request as httpRequest } from 'node:http';
import { join } from 'node:path';
import { buffer } from 'node:stream/consumers';
import * as s3 from '@aws-sdk/client-s3';
import { startWebServer } from './http.ts';
import { afterThisTest, machine } from './machine.ts';
import { Project } from './project.ts';
import { KEYS, startS3Server } from './s3-servers.ts';

process.env.AWS_SDK_JS_NODE_VERSION_SUPPORT_WARNING_DISABLED = 'true';

/** A response with an error in S3's form. */
export const refusal = (status, code, message) => [
  status,
  `<Error><Code>${code}</Code><Message>${message}</Message></Error>`,
];

/**
 * An S3 server for one test, with the bucket `site`, behind a proxy. Set `intercept(request, forward, response)` to
 * answer a request as `startWebServer` does, or to alter what `forward()` returns.
 */
export async function startS3() {
  const port = await startS3Server(mkdtempSync(join(machine.directory, 's3-')));
  const replies = [];
  // A run that fails may leave a request behind, which must end before the server does.
  afterThisTest(() => Promise.allSettled(replies));
  const { url } = await startWebServer(async (request, response) => {
    const { method, url: path, headers } = request;
    const body = await buffer(request);
    request.line = `${method} ${decodeURIComponent(path.split('?')[0])}`;
    bucket.requests.push(request.line);
    const forward = async () => {
      const [reply] = await once(
        httpRequest({ host: '127.0.0.1', port, method, path, headers, agent: false }).end(body),
        'response',
      );
      return [reply.statusCode, await buffer(reply), reply.headers];
    };
    replies.push(bucket.intercept(request, forward, response));
    return replies.at(-1);
  });
  const client = new s3.S3Client({
    endpoint: `http://127.0.0.1:${port}`,
    region: 'us-east-1',
    forcePathStyle: true,
    credentials: { accessKeyId: KEYS.AWS_ACCESS_KEY_ID, secretAccessKey: KEYS.AWS_SECRET_ACCESS_KEY },
    requestChecksumCalculation: 'WHEN_REQUIRED',
  });
  afterThisTest(() => client.destroy());

  const endpoint = url.slice(0, -1);
  const bucket = {
    endpoint,
    env: { ...KEYS, RSSGEN_ENDPOINT: endpoint },
    requests: [],
    intercept: (_, forward) => forward(),
    /** The requests that changed something since the last call. */
    changes: () => bucket.requests.splice(0).filter((request) => /^(PUT|DELETE)/.test(request)),
    put: (Key, text, headers) =>
      client.send(new s3.PutObjectCommand({ Bucket: 'site', Key, Body: Buffer.from(text), ...headers })),
    async get(Key) {
      const object = await client.send(new s3.GetObjectCommand({ Bucket: 'site', Key }));
      return { ...object, text: await object.Body.transformToString() };
    },
    async keys() {
      const { Contents = [] } = await client.send(
        new s3.ListObjectsV2Command({ Bucket: 'site', Prefix: '' }),
      );
      return Contents.map(({ Key }) => Key).sort();
    },
  };
  return bucket;
}

/** A project that publishes to a new bucket. As in CI, each `publish` starts with no output directory. */
export async function publishedSite(keys = {}, settings = {}) {
  const bucket = await startS3();
  const project = Project.withNews(keys).settings({
    baseUrl: 'https://example.org/feeds/',
    publish: 's3://site/feeds',
    ...settings,
  });
  const publish = (...flags) => {
    if (project.has('out')) project.remove('out');
    return project.report(['publish', ...flags], { env: bucket.env });
  };
  return { bucket, project, publish };
}
