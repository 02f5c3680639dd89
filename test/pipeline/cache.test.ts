import { execFileSync } from 'node:child_process';
import { statSync, symlinkSync, utimesSync } from 'node:fs';
import { loadSettings } from '../../src/config/settings.ts';
import { loadCache, saveCache } from '../../src/pipeline/cache.ts';
import { buildOnce } from '../../src/pipeline/run.ts';
import { counting, Project } from '../support/project.ts';
import { publishedSite } from '../support/s3.ts';

const CACHE = '.rssgen/cache/rssgen.yaml.json';

/** Plants a notice in the cached entry, so that a later report shows whether the entry was reused. */
function markEntry(project) {
  const settings = loadSettings({ config: project.path('rssgen.yaml') });
  const cache = loadCache(settings);
  for (const { totals } of cache.feeds.values()) totals.diagnostics = [{ code: 'markup', message: 'reused' }];
  saveCache(settings, Object.assign(cache, { isChanged: true }));
}

const build = async (project, options) =>
  (await buildOnce({ config: project.path('rssgen.yaml'), ...options })).feeds[0];

async function isReused(project, change, options) {
  await build(project);
  markEntry(project);
  change(project);
  return (await build(project, options)).notices.some(({ message }) => message.endsWith('reused'));
}

test.each(
  [
    ['nothing has changed', true, () => undefined],
    ['an unselected column has changed', true, (project) => project.sql('alter table posts add other')],
    [
      'a row past the limit has changed',
      true,
      (project) => project.sql("update posts set title = 'x' where id = 1"),
    ],
    [
      'a row within it has changed',
      false,
      (project) => project.sql("update posts set title = 'x' where id = 2"),
    ],
    ['the file was touched', false, (project) => utimesSync(project.path('out/news.rss'), 1, 1)],
    [
      'the cache is damaged',
      false,
      (project) => project.write(CACHE, project.read(CACHE).replace('"items":1', '"items":7')),
    ],
    ['cache is false', false, () => undefined, { cache: false }],
    ['the command is check', false, () => undefined, { check: true }],
  ].map((row) => [...row, {}].slice(0, 4)),
)('when %s, reuse is %s', async (_, expected, change, options) => {
  expect(await isReused(Project.withNews({ limit: 1 }).settings({}), change, options)).toBe(expected);
});

test('a result over the buffer’s size is built whole, and is not cached', async () => {
  const project = Project.withNews({
    query: counting(10, "'Item' as title, hex(zeroblob(500000)) as content"),
  }).settings({});
  expect([(await build(project)).items, project.read(CACHE).includes('fingerprint')]).toEqual([10, false]);
});

test('a query that grows past the buffer’s size is still built whole', async () => {
  const project = Project.withNews().settings({});
  await build(project);
  project.sql('update posts set summary = hex(zeroblob(2500000))');
  expect([(await build(project)).status, project.items('news.rss', 'description')[1].length]).toEqual([
    'written',
    5_000_000,
  ]);
});

test('the cache ignores itself in git, is private and holds no password', async () => {
  const project = Project.withNews().write('.env', 'UNUSED=hunter2');
  await project.build();
  execFileSync('git', ['init', '--quiet'], { cwd: project.directory });
  expect(
    execFileSync('git', ['status', '--porcelain'], { cwd: project.directory, encoding: 'utf8' }),
  ).not.toContain('.rssgen');
  expect([statSync(project.path(CACHE)).mode & 0o777, project.read(CACHE)]).toEqual([
    0o600,
    expect.not.stringMatching(/hunter2|site\.db/),
  ]);
});

test('a cache that cannot be written, or would be served, costs nothing but time', async () => {
  const project = Project.withNews().write('.rssgen', 'a file');
  expect(await project.run(['build', '--quiet'])).toEqual({ status: 0, stdout: '', stderr: '' });
  symlinkSync('out', project.remove('.rssgen').path('.rssgen'));
  await project.build();
  expect(project.outputs()).toEqual(['index.html', 'news.rss']);
});

test('a cached feed is still compared with the bucket', async () => {
  const { bucket, project } = await publishedSite();
  const publish = async () => (await project.build(['publish'], { env: bucket.env })).publish.uploaded;
  await publish();
  expect(await publish()).toEqual([]);
  await bucket.put('feeds/news.rss', '<rss/>');
  expect(await publish()).toEqual(['news.rss']);
});

test('the same values under other column names are rendered again', async () => {
  const project = Project.withNews({ query: 'select * from posts' }).settings({});
  await build(project);
  await build(project.sql('alter table posts rename summary to author'));
  expect(project.items('news.rss', 'dc:creator')).toEqual(['One', 'Two']);
});
