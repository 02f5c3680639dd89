import { spawn } from 'node:child_process';
import crypto from 'node:crypto';
import { once } from 'node:events';
import { mkdirSync } from 'node:fs';
import { join } from 'node:path';
import S3rver from '@20minutes/s3rver';
import { freePort } from './servers.js';
import { afterThisTest, eventually } from './machine.ts';

// s3rver makes its page tokens with DES, which OpenSSL 3 lacks. Triple DES with one key is the same cipher.
for (const name of ['createCipheriv', 'createDecipheriv']) {
  const original = crypto[name];
  crypto[name] = (cipher, key, ...rest) =>
    cipher === 'des'
      ? original('des-ede3-cbc', Buffer.concat([key, key, key]), ...rest)
      : original(cipher, key, ...rest);
}

/** The SDK signs a listing as `/bucket/`, and s3rver verifies `/bucket` unless the request has a truthy key. */
function signTrailingSlash(context, next) {
  let params;
  if (/^\/[^/]+\/$/.test(context.path) && context.method === 'GET') {
    Object.defineProperty(context, 'params', {
      get: () => params && Object.assign(params, { key: new String('') }),
      set: (value) => (params = value),
    });
  }
  return next();
}

async function s3rver(directory) {
  const server = new S3rver({
    address: '127.0.0.1',
    port: 0,
    silent: true,
    directory,
    configureBuckets: [{ name: 'site' }],
  });
  server.middleware.unshift(signTrailingSlash);
  const { port } = await server.run();
  afterThisTest(() => (server.httpServer.closeAllConnections(), server.close()));
  return port;
}

async function minio(directory) {
  const port = await freePort();
  mkdirSync(join(directory, 'site'));
  const child = spawn(
    join(process.env.TEST_SERVER_BIN, 'minio'),
    ['server', '--address', `127.0.0.1:${port}`, directory],
    {
      env: {
        HOME: `${directory}-home`,
        MINIO_ROOT_USER: KEYS.AWS_ACCESS_KEY_ID,
        MINIO_ROOT_PASSWORD: KEYS.AWS_SECRET_ACCESS_KEY,
        MINIO_BROWSER: 'off',
        MINIO_UPDATE: 'off',
        MINIO_CI_CD: 'on',
      },
      stdio: 'ignore',
    },
  );
  afterThisTest(() => child.kill('SIGKILL') && once(child, 'exit'));
  await eventually(async () =>
    expect((await fetch(`http://127.0.0.1:${port}/minio/health/cluster`)).status).toBe(200),
  );
  return port;
}

const isMinio = process.env.TEST_SERVER === 'minio';

export const KEYS = {
  AWS_ACCESS_KEY_ID: 'S3RVER',
  AWS_SECRET_ACCESS_KEY: isMinio ? 'minio-secret' : 'S3RVER',
};

/** Serves the bucket `site` from a directory, for one test, and returns the port. */
export const startS3Server = isMinio ? minio : s3rver;
