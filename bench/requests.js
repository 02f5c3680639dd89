// How many requests `publish` makes for feeds that have not changed.
import { execFile } from 'node:child_process';
import { once } from 'node:events';
import { mkdirSync, rmSync } from 'node:fs';
import { createServer, request } from 'node:http';
import { join } from 'node:path';
import { promisify } from 'node:util';
import { startS3rver } from '../test/support/s3rver.js';
import { writeProject } from './data.js';

export async function countRequests(directory, database, command) {
  mkdirSync(join(directory, 's3'));
  const s3 = await startS3rver(join(directory, 's3'));
  let requests = 0;
  const relay = createServer((incoming, response) => {
    const { method, url: path, headers } = incoming;
    requests += 1;
    const onReply = (reply) => reply.pipe(response.writeHead(reply.statusCode, reply.headers));
    incoming.pipe(request({ host: '127.0.0.1', port: s3.port, method, path, headers }, onReply));
  });
  await once(relay.listen(0, '127.0.0.1'), 'listening');
  writeProject(directory, database, { feeds: 500 });
  const flags = [
    '--quiet',
    '--base-url',
    'https://example.org/',
    '--endpoint',
    `http://127.0.0.1:${relay.address().port}`,
  ];
  const env = {
    AWS_ACCESS_KEY_ID: 'S3RVER',
    AWS_SECRET_ACCESS_KEY: 'S3RVER',
    AWS_EC2_METADATA_DISABLED: 'true',
  };
  try {
    for (const label of ['the first time', 'again']) {
      for (const path of ['out', '.rssgen']) rmSync(join(directory, path), { recursive: true, force: true });
      requests = 0;
      await promisify(execFile)(command[0], [...command.slice(1), 'publish', 's3://site', ...flags], {
        cwd: directory,
        env,
      });
      console.log(`  ${label.padEnd(28)}${requests} requests`);
    }
  } finally {
    relay.close().closeAllConnections();
    await s3.close();
  }
}
