import { lstatSync, readdirSync, symlinkSync } from 'node:fs';
import { Project } from '../support/project.ts';
import { startS3 } from '../support/s3.ts';

test.each([
  ['news.json', '{"name": "My site"}'],
  ['news.rss', '<!doctype html><p>Subscribe to the <rss> feed</p>'],
  ['news.rss', '<?php header("Content-Type: text/xml"); ?><rss version="2.0"></rss>'],
  ['news.rss', '<?xml version="1.0"?><urlset/>'],
])('%s is not replaced when it holds %s', async (file, text) => {
  const project = Project.withNews({ formats: ['rss', 'json'] }).write(`out/${file}`, text);
  const { feed } = await project.report();
  expect([feed.news.error, project.outputs(), project.read(`out/${file}`)]).toEqual([
    expect.stringContaining(`out/${file} is not a feed`),
    [file],
    text,
  ]);
});

test.each([
  ['news.rss', ' \n\0\0'],
  [
    'news.rss',
    Buffer.from(
      '\ufeff<?xml version="1.0"?>\n<!-- old -->\n<!DOCTYPE rss [<!ENTITY a "b">]><rss/>',
      'utf16le',
    ),
  ],
  ['news.rss', '<rdf:RDF xmlns="http://purl.org/rss/1.0/"></rdf:RDF>'],
  ['news.rss', '<?xml version="1.0"?>\n<!-- rssgen profile=news path=news.rss listed=true -->\n<r'],
  ['news.json', '{"items":[],"version":"https:\\/\\/jsonfeed.org\\/version\\/1"}'],
])('%s is replaced when it is empty, a feed or ours: %#', async (file, text) => {
  const project = Project.withNews({ formats: ['rss', 'json'] }).write(`out/${file}`, text);
  await project.build();
  expect(project.read(`out/${file}`)).toContain('Second');
});

test('an object in the bucket that is not a feed is not replaced', async () => {
  const bucket = await startS3();
  await bucket.put('news.rss', 'Notes');
  const { feed } = await Project.withNews().report(['publish', 's3://site'], { env: bucket.env });
  expect([feed.news.error, (await bucket.get('news.rss')).text]).toEqual([
    expect.stringContaining('s3://site/news.rss is not a feed'),
    'Notes',
  ]);
});

describe('symbolic links', () => {
  function linked(keys, links) {
    const project = Project.withNews(keys).write('served/.keep', '').write('out/.keep', '');
    for (const [path, target] of Object.entries(links)) symlinkSync(target, project.path(path));
    return project;
  }

  test('a linked feed is written through, before its target exists too, and pruning removes only the link', async () => {
    const project = linked({}, { 'out/news.rss': '../served/next.xml', 'served/next.xml': 'feed.xml' });
    await project.build();
    await project.sql("update posts set title = 'Changed'").build();
    expect([
      project.read('served/feed.xml'),
      lstatSync(project.path('out/news.rss')).isSymbolicLink(),
    ]).toEqual([expect.stringContaining('Changed'), true]);
    const { pruned } = await project
      .remove('profiles/news.yaml')
      .profile('other')
      .build(['build', '--prune']);
    expect([pruned, project.has('served/feed.xml')]).toEqual([['news.rss'], true]);
  });

  test('a linked split directory loses its deleted topics', async () => {
    const project = linked({ split: 'title' }, { 'out/news': '../served' });
    await project.build();
    await project.sql('delete from posts where id = 1').build();
    expect(project.items('news/first.rss')).toEqual([]);
    await project.build(['build', '--prune']);
    expect(readdirSync(project.path('served'))).toEqual(['.keep', 'second.rss']);
  });

  test('two links to one file outside the output are a conflict', async () => {
    const project = linked({}, { 'out/news.rss': '../served/x.rss', 'out/added.rss': '../served/x.rss' });
    await project.build();
    const { feed } = await project.profile('added').report();
    expect([feed.news.status, feed.added.error]).toEqual([
      'unchanged',
      expect.stringContaining('both write'),
    ]);
  });

  test('a link to another profile’s file is a conflict, and an alias is left alone', async () => {
    const project = linked({}, { 'out/other.rss': 'news.rss', 'out/loop': '.' });
    expect((await project.build(['build', '--prune'])).pruned).toEqual([]);
    const { feed } = await project.profile('other').report();
    expect([feed.news.status, feed.other.error]).toEqual([
      'unchanged',
      expect.stringContaining('both write'),
    ]);
  });
});
