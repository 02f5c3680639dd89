// The script that a user would write instead of rssgen: one connection, one profile after another, every library at its defaults.
import { mkdirSync, readdirSync, readFileSync, writeFileSync } from 'node:fs';
import { Feed } from 'feed';
import pg from 'pg';
import { parse } from 'yaml';

const clean = process.argv.includes('--no-sanitize')
  ? (html) => html
  : (await import('sanitize-html')).default;
let client;
mkdirSync('out', { recursive: true });
for (const file of readdirSync('profiles')) {
  const profile = parse(readFileSync(`profiles/${file}`, 'utf8'));
  if (!client) await (client = new pg.Client(profile.database)).connect();
  const feed = new Feed({ title: profile.title, link: profile.link, description: profile.description });
  for (const row of (await client.query(profile.query)).rows) {
    const link = profile.item.link.replace('{id}', row.id);
    feed.addItem({ title: row.title, link, description: clean(row.summary), date: row.published_at });
  }
  writeFileSync(`out/${file.replace('.yaml', '.rss')}`, feed.rss2());
}
await client.end();
