// The benchmark's rows, and the projects that turn them into feeds.
import { mkdirSync, writeFileSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { DatabaseSync } from '@photostructure/sqlite';
import { stringify } from 'yaml';
import { administer } from '../test/support/servers.js';

const ROWS = 50_000;
const PER_FEED = 50;

/** About 450 bytes of HTML, with a relative link. */
function row(id) {
  const summary =
    `<p>Entry ${id} opens with a sentence of <strong>ordinary length</strong>, and then points to ` +
    `<a href="../notes/${id}">an earlier note</a> on the same subject. It goes on for a while, as entries do.</p>` +
    `<ul><li>The first point is short.</li><li>The second has <em>some emphasis</em> &amp; an entity.</li></ul>` +
    `<p>A closing paragraph brings it to the size of a typical summary, which is a few hundred bytes of text with a little markup in it.</p>`;
  const date = new Date(Date.UTC(2024, 0, 1) + id * 60_000).toISOString().slice(0, 19).replace('T', ' ');
  return { id, feed: Math.floor(id / PER_FEED), title: `Entry number ${id}`, summary, date };
}

export const rows = Array.from({ length: ROWS }, (_, id) => row(id));

function statements(timestamp) {
  const all = [
    `create table posts (id integer primary key, feed integer, title text, summary text, published_at ${timestamp})`,
  ];
  for (let start = 0; start < ROWS; start += 5000) {
    const values = rows
      .slice(start, start + 5000)
      .map((r) => `(${r.id}, ${r.feed}, '${r.title}', '${r.summary}', '${r.date}')`);
    all.push(`insert into posts values ${values.join()}`);
  }
  return [...all, 'create index by_feed on posts (feed, id)'];
}

export async function fillServer(address) {
  const isPostgres = address.engine === 'postgres';
  for (const sql of statements(isPostgres ? 'timestamp' : 'datetime')) await administer(address, sql);
  // The test server writes dates in a style that the baseline's pg cannot read.
  await administer(
    address,
    isPostgres ? "alter database postgres set datestyle = 'ISO'; analyze" : 'analyze table posts',
  );
}

/** Edits one row in each of ten feeds. */
export function changeTenFeeds(address) {
  return administer(
    address,
    `update posts set title = 'Edited at ${Date.now()}' where id % ${ROWS / 10} = 0`,
  );
}

export function fillSqlite(path) {
  const database = new DatabaseSync(path);
  database.exec(statements('text').join(';'));
  database.close();
}

function write(path, text) {
  mkdirSync(dirname(path), { recursive: true });
  writeFileSync(path, text);
}

/** Either many feeds of 50 items, or one of `items`. With `splitInto`, that one is split into as many files. */
export function writeProject(directory, database, { feeds = 1, items = PER_FEED, splitInto, listens }) {
  for (let number = 0; number < feeds; number++) {
    const where = feeds > 1 ? `feed = ${number % (ROWS / PER_FEED)}` : `id < ${items}`;
    const profile = {
      title: `Feed ${number}`,
      link: 'https://example.org/',
      description: 'A feed for the benchmark',
      database,
      query: `select id, title, summary, published_at${splitInto ? `, id % ${splitInto} as part` : ''} from posts where ${where} order by id desc`,
      item: { link: 'https://example.org/posts/{id}' },
      ...(listens && { listen: `feed_${number}` }),
      ...(splitInto && { split: { by: 'part', combined: false } }),
    };
    write(join(directory, 'profiles', `feed-${number}.yaml`), stringify(profile));
  }
}

/** The same feeds as a Hugo site, from the rows as JSON. */
export function writeHugoSite(directory, { feeds = 1, items = PER_FEED }) {
  const config = {
    baseURL: 'https://example.org/',
    publishDir: 'out',
    disableKinds: ['home', 'taxonomy', 'term', 'sitemap', 'robotsTXT', '404'],
    outputs: { section: ['RSS'] },
  };
  write(join(directory, 'config.json'), JSON.stringify(config));
  write(
    join(directory, 'layouts/_default/list.rss.xml'),
    `<rss version="2.0"><channel><title>{{ .Title }}</title><link>https://example.org/</link><description>A feed for the benchmark</description>
{{ range index site.Data .Section }}<item><title>{{ .title }}</title><link>https://example.org/posts/{{ .id }}</link><guid>https://example.org/posts/{{ .id }}</guid><pubDate>{{ (time .date).Format "Mon, 02 Jan 2006 15:04:05 GMT" }}</pubDate><description>{{ .summary | html }}</description></item>
{{ end }}</channel></rss>`,
  );
  for (let number = 0; number < feeds; number++) {
    write(join(directory, `content/feed${number}/_index.md`), `---\ntitle: Feed ${number}\n---\n`);
    write(
      join(directory, `data/feed${number}.json`),
      JSON.stringify(rows.slice(number * items, (number + 1) * items)),
    );
  }
}
