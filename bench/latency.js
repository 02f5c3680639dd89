// From COMMIT to the file, the bucket and the hub, with `listen`.
import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { mkdirSync, readFileSync, writeFileSync } from 'node:fs';
import { createServer } from 'node:http';
import { join } from 'node:path';
import { createInterface } from 'node:readline';
import { setTimeout as sleep } from 'node:timers/promises';
import pg from 'pg';
import { stringify } from 'yaml';
import { startS3rver } from '../test/support/s3rver.js';
import { writeProject } from './data.js';
import { median } from './measure.js';

const COMMITS = 21;

async function startHub(onPing) {
  const server = createServer((_, response) => {
    onPing();
    response.writeHead(204).end();
  });
  await once(server.listen(0, '127.0.0.1'), 'listening');
  return server;
}

/** `command` runs rssgen. With `publishes`, the time is until the hub hears of the uploaded feed. */
export async function measureLatency(directory, database, command, publishes) {
  let pings = 0;
  const hub = await startHub(() => pings++);
  mkdirSync(join(directory, 's3'));
  const s3 = publishes && (await startS3rver(join(directory, 's3')));
  writeProject(directory, database, { feeds: 1000, listens: true });
  const settings = {
    baseUrl: 'https://example.org/',
    defaults: { hub: `http://127.0.0.1:${hub.address().port}/` },
  };
  writeFileSync(join(directory, 'rssgen.yaml'), stringify(settings));

  const flags = s3 ? ['--publish', 's3://site', '--endpoint', `http://127.0.0.1:${s3.port}`, '--ping'] : [];
  const daemon = spawn(
    command[0],
    [...command.slice(1), 'cron', '--json', '--quiet', '--schedule', '0 0 29 2 *', ...flags],
    {
      cwd: directory,
      env: {
        AWS_ACCESS_KEY_ID: 'S3RVER',
        AWS_SECRET_ACCESS_KEY: 'S3RVER',
        AWS_EC2_METADATA_DISABLED: 'true',
      },
      stdio: ['ignore', 'pipe', 'inherit'],
    },
  );
  const reports = createInterface({ input: daemon.stdout })[Symbol.asyncIterator]();
  const nextReport = async () => {
    if (!JSON.parse((await reports.next()).value).ok) throw new Error('A run failed.');
  };
  const client = new pg.Client(database);
  await client.connect();

  try {
    await nextReport();
    const delays = [];
    for (let commit = 0; commit < COMMITS; commit++) {
      const [feed, title, before] = [commit * 47, `Edited at ${Date.now()}`, pings];
      const isLive = () =>
        publishes
          ? pings > before
          : readFileSync(join(directory, `out/feed-${feed}.rss`), 'utf8').includes(title);
      await client.query(
        `begin; update posts set title = '${title}' where id = ${feed * 50 + 49}; notify feed_${feed}`,
      );
      const started = performance.now();
      await client.query('commit');
      while (!isLive()) {
        if (performance.now() - started > 30_000) throw new Error('A commit did not go live.');
        await sleep(2);
      }
      delays.push(performance.now() - started);
      await nextReport();
    }
    const label = publishes ? 'to the bucket and the hub' : 'to the file';
    console.log(
      `  ${label.padEnd(28)}median ${median(delays).toFixed(0)} ms, longest ${Math.max(...delays).toFixed(0)} ms`,
    );
  } finally {
    daemon.kill();
    await Promise.all([
      once(daemon, 'exit'),
      client.end(),
      s3 && s3.close(),
      hub.close().closeAllConnections(),
    ]);
  }
}
