// The script that a user would write instead of rssgen: one connection, one profile after another, every library at its defaults.
import { mkdirSync, readdirSync, readFileSync, writeFileSync } from 'node:fs';
import { Feed } from 'feed';
import pg from 'pg';
import sanitize from 'sanitize-html';
import { parse } from 'yaml';

let client;
mkdirSync('out', { recursive: true });
for (const file of readdirSync('profiles')) {
  const profile = parse(readFileSync(`profiles/${file}`, 'utf8'));
  if (!client) await (client = new pg.Client(profile.database)).connect();
  const feed = new Feed({ title: profile.title, link: profile.link, description: profile.description });
  const markdown = profile.markup?.content === 'markdown' && new (await import('markdown-it')).default();
  for (const row of (await client.query(profile.query)).rows) {
    const link = profile.item.link.replace('{id}', row.id);
    const [description, content] = [row.summary, markdown ? markdown.render(row.content) : row.content].map(
      (html) => html && sanitize(html),
    );
    feed.addItem({ title: row.title, link, description, content, date: row.published_at });
  }
  writeFileSync(`out/${file.replace('.yaml', '.rss')}`, feed.rss2());
}
await client.end();
