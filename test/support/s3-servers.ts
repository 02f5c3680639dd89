import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { mkdirSync } from 'node:fs';
import { join } from 'node:path';
import { afterThisTest, eventually } from './machine.ts';
import { startS3rver } from './s3rver.js';
import { freePort } from './servers.js';

async function s3rver(directory) {
  const { port, close } = await startS3rver(directory);
  afterThisTest(close);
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
