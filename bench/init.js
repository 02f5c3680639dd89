// init on a large table and on a large schema.
import { spawnSync } from 'node:child_process';
import { mkdtempSync } from 'node:fs';
import { join } from 'node:path';
import { administer } from '../test/support/servers.js';

const ROWS = 2_000_000;
const TABLES = 400;

async function fill(address) {
  const isPostgres = address.engine === 'postgres';
  const time = isPostgres ? 'timestamp' : 'datetime';
  const series = isPostgres ? `generate_series(1, ${ROWS}) seq` : `seq_1_to_${ROWS}`;
  const statements = [
    'create table users (id integer primary key, name text, status integer)',
    "insert into users values (1, 'Desk', 1)",
    `create table articles (id integer primary key, user_id integer, title text, slug text, body text,
      status varchar(20), level integer, is_pinned boolean, published_at ${time}, deleted_at ${time})`,
    `insert into articles select seq, 1, concat('Title ', seq), concat('title-', seq), repeat('Some words. ', 10),
      case when seq % 9 = 0 then 'draft' else 'published' end, seq % 3, seq % 50 = 0, '2024-01-01', null from ${series}`,
    ...Array.from(
      { length: TABLES },
      (
        _,
        at,
      ) => `create table notices_${at} (id integer primary key, user_id integer, ${at % 10 === 0 ? 'article_id' : 'other_id'} integer,
        title text, body text, kind integer, created_at ${time})`,
    ),
  ];
  for (const sql of statements) await administer(address, sql);
}

export async function measureInit(root, address, command) {
  await fill(address);
  for (const flags of [[], ['--table', 'articles']]) {
    const started = performance.now();
    const { status, stderr } = spawnSync(
      command[0],
      [...command.slice(1), 'init', '--database', address.url, ...flags],
      {
        cwd: mkdtempSync(join(root, 'project-')),
      },
    );
    if (status !== 0) throw new Error(`init failed: ${stderr}`);
    const label = `${address.engine}, ${flags.length > 0 ? 'a draft' : 'the list of tables'}`;
    console.log(`  ${label.padEnd(32)}${((performance.now() - started) / 1000).toFixed(2)} s`);
  }
}
