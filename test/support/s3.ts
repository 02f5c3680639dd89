import crypto from 'node:crypto';
import { mkdtempSync } from 'node:fs';
import { join } from 'node:path';
import S3rver from '@20minutes/s3rver';
import * as s3 from '@aws-sdk/client-s3';
import { afterThisTest, machine } from './machine.ts';

// s3rver makes its page tokens with DES, which OpenSSL 3 lacks. Triple DES with one key is the same cipher.
for (const name of ['createCipheriv', 'createDecipheriv']) {
  const original = crypto[name];
  crypto[name] = (cipher, key, ...rest) =>
    cipher === 'des'
      ? original('des-ede3-cbc', Buffer.concat([key, key, key]), ...rest)
      : original(cipher, key, ...rest);
}
process.env.AWS_SDK_JS_NODE_VERSION_SUPPORT_WARNING_DISABLED = 'true';

/** The SDK signs a listing as `/bucket/`, and s3rver verifies `/bucket` unless the request has a truthy key. */
function signTrailingSlash(context) {
  let params;
  Object.defineProperty(context, 'params', {
    get: () => params && Object.assign(params, { key: new String('') }),
    set: (value) => (params = value),
  });
}

export const KEYS = { AWS_ACCESS_KEY_ID: 'S3RVER', AWS_SECRET_ACCESS_KEY: 'S3RVER' };

/** An S3 server for one test, with the bucket `site`. Set `intercept` to answer or alter requests before it does. */
export async function startS3() {
  const directory = mkdtempSync(join(machine.directory, 's3-'));
  const server = new S3rver({
    address: '127.0.0.1',
    port: 0,
    silent: true,
    directory,
    configureBuckets: [{ name: 'site' }],
  });
  server.middleware.unshift((context, next) => {
    bucket.requests.push(`${context.method} ${decodeURIComponent(context.path)}`);
    if (/^\/[^/]+\/$/.test(context.path)) signTrailingSlash(context);
    return bucket.intercept(context, next);
  });
  const { port } = await server.run();
  const endpoint = `http://127.0.0.1:${port}`;
  const client = new s3.S3Client({
    endpoint,
    region: 'us-east-1',
    forcePathStyle: true,
    credentials: { accessKeyId: 'S3RVER', secretAccessKey: 'S3RVER' },
    requestChecksumCalculation: 'WHEN_REQUIRED',
  });
  afterThisTest(() => {
    client.destroy();
    server.httpServer.closeAllConnections();
    return server.close();
  });
  const bucket = {
    endpoint,
    env: { ...KEYS, RSSGEN_ENDPOINT: endpoint },
    requests: [],
    intercept: (_, next) => next(),
    /** The requests that changed something since the last call. */
    changes: () => bucket.requests.splice(0).filter((request) => /^(PUT|DELETE)/.test(request)),
    put: (Key, text) =>
      client.send(new s3.PutObjectCommand({ Bucket: 'site', Key, Body: Buffer.from(text) })),
    async get(Key) {
      const object = await client.send(new s3.GetObjectCommand({ Bucket: 'site', Key }));
      return { ...object, text: await object.Body.transformToString() };
    },
    keys: async () => (await server.store.listObjects('site', {})).objects.map(({ key }) => key).sort(),
  };
  return bucket;
}
