import { symlinkSync } from 'node:fs';
import { join } from 'node:path';
import { eventually, ROOT } from '../support/machine.ts';
import { Project } from '../support/project.ts';

const KYSELY = "import { PostgresDialect } from 'kysely';\n";
const dialectOn = (query) => `export default new PostgresDialect({
  pool: { connect: async () => ({ query: ${query}, release() {} }), end: async () => {} },
});`;

function withModule(source, keys = {}) {
  const project = new Project()
    .write('profiles/db.mjs', source)
    .profile('news', { database: { dialect: './db.mjs' }, ...keys });
  symlinkSync(join(ROOT, 'node_modules'), project.path('node_modules'));
  return project;
}

test('a user’s dialect on PGlite builds feeds, and sees .env', async () => {
  const project = withModule(`${KYSELY}import { PGlite } from '@electric-sql/pglite';
    const db = new PGlite();
    await db.exec('create table posts (id bigint, title text, summary text, published_at timestamptz)');
    await db.query("insert into posts values (9007199254740993, $1, 'Text', '2024-03-01 13:00+01')", [process.env.HEADLINE]);
    ${dialectOn('(sql, parameters) => db.query(sql, parameters)')}`);
  project
    .write('.env', 'HEADLINE=Embedded')
    .profile('empty', { database: { dialect: './db.mjs' }, query: 'select * from posts where false' });
  expect((await project.build()).feed.empty.items).toBe(0);
  expect(['guid', 'title', 'pubDate'].flatMap((field) => project.items('news.rss', field))).toEqual([
    '9007199254740993',
    'Embedded',
    'Fri, 01 Mar 2024 12:00:00 GMT',
  ]);
});

test.each([
  ['is no dialect', 'export default {};', /not a Kysely dialect/],
  ['cannot be loaded', "import 'absent-package';", /Cannot load the dialect.*absent-package/],
  [
    'quotes a password',
    `${KYSELY}const { DB_PASSWORD } = process.env;\n${dialectOn('() => { throw new Error("no: " + DB_PASSWORD); }')}`,
    /failed: no: \*\*\*/,
  ],
  [
    'hangs, and holds the process open',
    `${KYSELY}setInterval(() => {}, 1000);\n${dialectOn('() => new Promise(() => {})')}`,
    /timeout of 4 s/,
  ],
])('a module that %s fails its feed', async (_, source, message) => {
  const { status, feed } = await withModule(source, { timeout: 4 })
    .write('.env', 'DB_PASSWORD=hunter2')
    .report();
  expect([status, feed.news.error]).toEqual([1, expect.stringMatching(message)]);
});

test('cron loads a module again when .env changes', async () => {
  const rows = '() => ({ rows: [{ id: 1, title: HEADLINE }] })';
  const project = withModule(`${KYSELY}const { HEADLINE } = process.env;\n${dialectOn(rows)}`);
  await project
    .write('.env', 'HEADLINE=Before')
    .start(['cron', '--json', '--schedule', '* * * * * *'])
    .afterReports(1);
  project.write('.env', 'HEADLINE=After');
  await eventually(() => expect(project.items('news.rss')).toEqual(['After']));
});

test('a dialect’s query is rolled back, or runs without a transaction if it has none', async () => {
  const query = (onBegin) => `(sql) => {
    fs.appendFileSync('log', sql.split(' ')[0] + ' ');
    if (sql === 'begin') ${onBegin};
    return { rows: [{ id: 1, title: 'a' }] };
  }`;
  for (const [onBegin, log] of [
    ['{}', 'begin select rollback '],
    ['throw new Error()', 'begin select '],
  ]) {
    const project = withModule(`${KYSELY}import fs from 'node:fs';\n${dialectOn(query(onBegin))}`);
    await project.build(['check']);
    expect(project.read('log')).toBe(log);
  }
});
