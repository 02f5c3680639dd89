// npm run bench [-- speed init latency scale engines]
import { mkdtempSync, rmSync } from 'node:fs';
import { cpus, tmpdir } from 'node:os';
import { join } from 'node:path';
import { fileURLToPath } from 'node:url';
import { startServer } from '../test/support/servers.js';
import { findProgram } from '../test/support/server-commands.js';
import { changeTenFeeds, fillServer, fillSqlite, writeHugoSite, writeProject } from './data.js';
import { measureInit } from './init.js';
import { measureLatency } from './latency.js';
import { compare } from './measure.js';

const WORK = {
  '1 feed of 50 items': { feeds: 1, items: 50 },
  '1,000 feeds of 50': { feeds: 1000, items: 50 },
  '1 feed of 50,000': { feeds: 1, items: 50_000 },
};

const script = (path) => [process.execPath, fileURLToPath(new URL(path, import.meta.url))];
const root = mkdtempSync(join(tmpdir(), 'rssgen-bench-'));
const servers = [];
const roundsFor = ({ feeds, items }) => (feeds * items > 1000 ? 5 : 15);

async function start(engine) {
  const server = await startServer(engine);
  servers.push(server);
  await fillServer(server.address);
  return server.address;
}

function contender(label, database, work, command = [...script('../bin/rssgen.js'), 'build', '--quiet']) {
  const directory = mkdtempSync(join(root, 'project-'));
  if (database) writeProject(directory, database, work);
  else writeHugoSite(directory, work);
  return { label, directory, command, items: work.feeds * work.items };
}

const SUITES = {
  async speed(address) {
    const postgres = address.url;
    const hugo = findProgram('hugo');
    if (!hugo) console.log('Hugo is not installed, and is left out.');
    for (const [title, work] of Object.entries(WORK)) {
      const rssgen = contender('rssgen', postgres, work);
      const contenders = [
        contender('baseline', postgres, work, script('baseline.js')),
        rssgen,
        work.feeds > 1
          ? {
              ...rssgen,
              label: 'rssgen again, 10 changed',
              rebuild: { files: 10, prepare: () => changeTenFeeds(address) },
            }
          : { ...rssgen, label: 'rssgen again, none changed', rebuild: { files: 0 } },
        contender('baseline without sanitizing', postgres, work, [...script('baseline.js'), '--no-sanitize']),
        ...(hugo ? [contender('Hugo', undefined, work, [hugo, '--quiet'])] : []),
      ];
      await compare(title, contenders, roundsFor(work));
    }
  },
  async init() {
    console.log('\ninit, with 2 million rows in one of 400 tables');
    for (const engine of ['postgres', 'mysql']) {
      servers.push(await startServer(engine));
      await measureInit(root, servers.at(-1).address, script('../bin/rssgen.js'));
    }
  },
  async latency({ url }) {
    console.log('\nFrom COMMIT, in a project of 1,000 feeds');
    for (const publishes of [false, true]) {
      await measureLatency(mkdtempSync(join(root, 'project-')), url, script('../bin/rssgen.js'), publishes);
    }
  },

  async scale({ url: postgres }) {
    const pairs = [
      { '1,000 feeds': { feeds: 1000, items: 50 }, '10,000 feeds': { feeds: 10_000, items: 50 } },
      { '5,000 items': { feeds: 1, items: 5000 }, '50,000 items': { feeds: 1, items: 50_000 } },
      {
        'split into 1,000': { feeds: 1, items: 5000, splitInto: 1000 },
        'split into 10,000': { feeds: 1, items: 50_000, splitInto: 10_000 },
      },
    ];
    for (const pair of pairs) {
      await compare(
        'Ten times the work',
        Object.entries(pair).map(([label, work]) => contender(label, postgres, work)),
        3,
      );
    }
  },
  async engines({ url: postgres }) {
    fillSqlite(join(root, 'bench.db'));
    const databases = {
      PostgreSQL: postgres,
      MariaDB: (await start('mysql')).url,
      SQLite: `sqlite:${join(root, 'bench.db')}`,
    };
    for (const [title, work] of Object.entries(WORK)) {
      await compare(
        title,
        Object.entries(databases).map(([label, database]) => contender(label, database, work)),
        roundsFor(work),
      );
    }
  },
};

try {
  console.log(`Node ${process.version}, ${cpus().length} cores, ${cpus()[0].model}`);
  const postgres = await start('postgres');
  for (const name of process.argv.length > 2 ? process.argv.slice(2) : Object.keys(SUITES)) {
    await SUITES[name](postgres);
  }
} finally {
  await Promise.all(servers.map((server) => server.remove()));
  rmSync(root, { recursive: true, force: true });
}
