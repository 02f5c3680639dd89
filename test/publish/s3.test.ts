import pLimit from 'p-limit';
import { counting, Project } from '../support/project.ts';
import { KEYS } from '../support/s3-servers.ts';
import { publishedSite, refusal } from '../support/s3.ts';
import { freePort } from '../support/servers.js';

test('each file has its content type, its charset and a Cache-Control, and the home page comes last', async () => {
  const { bucket, project, publish } = await publishedSite({ formats: ['rss', 'atom', 'json'] });
  const report = await publish();
  const types = {
    'news.atom': 'application/atom+xml',
    'news.json': 'application/feed+json',
    'news.rss': 'application/rss+xml',
    'feeds.opml': 'text/x-opml',
    'index.html': 'text/html',
  };
  expect(report.publish).toEqual({
    url: 's3://site/feeds/',
    dryRun: false,
    uploaded: Object.keys(types),
    deleted: [],
  });
  expect(bucket.changes().at(-1)).toBe('PUT /site/feeds/index.html');
  for (const [path, type] of Object.entries(types)) {
    expect(await bucket.get(`feeds/${path}`)).toMatchObject({
      ContentType: `${type}; charset=utf-8`,
      CacheControl: 'public, max-age=300',
      text: project.read(`out/${path}`),
    });
  }
});

test('only what differs from the bucket is uploaded', async () => {
  const { bucket, project, publish } = await publishedSite();
  project.profile('still', { query: "select 1 as id, 'Same' as title" });
  await publish();
  bucket.changes();
  expect([(await publish()).publish.uploaded, bucket.changes()]).toEqual([[], []]);
  project.sql("update posts set summary = 'Edited' where id = 1");
  expect((await publish()).publish.uploaded).toEqual(['news.rss']);
});

test('an object with the right bytes and the wrong headers is uploaded again', async () => {
  const { bucket, project, publish } = await publishedSite();
  await publish();
  await bucket.put('feeds/news.rss', project.read('out/news.rss'));
  expect((await publish()).publish.uploaded).toEqual(['news.rss']);
  project.settings({
    publish: { url: 's3://site/feeds', cacheControl: 'no-cache' },
    baseUrl: 'https://example.org/feeds/',
  });
  await publish();
  expect((await bucket.get('feeds/news.rss')).CacheControl).toBe('no-cache');
});

test('an ETag that is no MD5, as under KMS, causes no upload', async () => {
  const { bucket, publish } = await publishedSite();
  await publish();
  bucket.intercept = async ({ url }, forward) => {
    const [status, body, headers] = await forward();
    return [
      status,
      url.includes('list-type') ? String(body).replace(/[\da-f]{32}/g, 'f'.repeat(32)) : body,
      headers,
    ];
  };
  expect(await publish()).toMatchObject({ status: 0, publish: { uploaded: [] } });
  expect(bucket.requests).not.toContain('HEAD /site/feeds/news.rss');
});

test('a feed that fails keeps its object and its entry, even under --prune', async () => {
  const { bucket, project, publish } = await publishedSite({ title: 'Daily news' });
  project.profile('other', { title: 'Other' });
  await publish();
  const before = (await bucket.get('feeds/news.rss')).text;
  project.write('profiles/news.yaml', 'title: [').profile('other', { title: 'Renamed' });
  expect(await publish('--prune')).toMatchObject({ status: 1, publish: { deleted: [] } });
  expect((await bucket.get('feeds/news.rss')).text).toBe(before);
  expect((await bucket.get('feeds/index.html')).text).toMatch(/Daily news[^]*Renamed/);
});

test('the changed-guid guard compares with the bucket', async () => {
  const query = counting(6, "'Item ' || id as title, '2024-03-01' as date");
  const { bucket, project, publish } = await publishedSite({ query, item: { link: '/old/{id}' } });
  await publish();
  project.profile('news', { query, item: { link: '/new/{id}' } });
  expect((await publish()).feed.news.error).toContain('--allow-new-guids');
  expect((await bucket.get('feeds/news.rss')).text).toContain('/old/1');
  await publish('--allow-new-guids');
  expect((await bucket.get('feeds/news.rss')).text).toContain('/new/1');
});

test('--prune deletes only what rssgen wrote at that path, under the prefix', async () => {
  const { bucket, project, publish } = await publishedSite();
  project.profile('gone');
  await publish();
  const ours = project.read('out/gone.rss');
  const kept = {
    'feeds/by-hand.rss': '<rss/>',
    'feeds/empty.rss': '',
    'feeds/copy/gone.rss': ours,
    'feeds-old/gone.rss': ours,
    'gone.rss': ours,
  };
  for (const [key, text] of Object.entries(kept)) await bucket.put(key, text);
  project.remove('profiles/gone.yaml');
  expect((await publish()).publish.deleted).toEqual([]);
  expect((await publish('--prune')).publish.deleted).toEqual(['gone.rss']);
  expect(await bucket.keys()).toEqual(
    [...Object.keys(kept), 'feeds/feeds.opml', 'feeds/index.html', 'feeds/news.rss'].sort(),
  );
});

test('a home page that is not rssgen’s stays, and nothing but what was built is uploaded', async () => {
  const { bucket, project } = await publishedSite();
  await bucket.put('feeds/index.html', '<h1>Mine</h1>');
  const report = await project.write('out/notes.txt', 'private').build(['publish'], { env: bucket.env });
  expect([report.publish.uploaded, report.warnings[0].code]).toEqual([
    ['news.rss', 'feeds.opml'],
    'foreign-file',
  ]);
  expect((await bucket.get('feeds/index.html')).text).toBe('<h1>Mine</h1>');
});

test('--dry-run says what would change, and changes nothing', async () => {
  const { bucket, project, publish } = await publishedSite();
  await publish();
  bucket.changes();
  project.remove('profiles/news.yaml').profile('fresh');
  expect((await publish('--dry-run', '--prune')).publish).toMatchObject({
    dryRun: true,
    uploaded: ['fresh.rss', 'feeds.opml', 'index.html'],
    deleted: ['news.rss'],
  });
  expect([bucket.changes(), project.has('out')]).toEqual([[], false]);
});

test('a listing of several pages is followed to its end, and --prune reads no asset', async () => {
  const { bucket, publish } = await publishedSite();
  const extensions = ['js', 'css', 'zip', 'pdf', 'jpg'];
  await pLimit(16).map(Array(1005).keys(), (at) =>
    bucket.put(`feeds/assets/${at}.${extensions[at % 5]}`, 'x'),
  );
  expect((await publish()).publish.uploaded).toHaveLength(3);
  bucket.changes();
  expect((await publish('--prune')).publish.uploaded).toEqual([]);
  expect(
    bucket.requests.filter((request) => request.startsWith('GET') && !/html|opml/.test(request)),
  ).toEqual(['GET /site/', 'GET /site/']);
});

test('an upload is retried, and one that keeps failing fails its feed alone', async () => {
  const { bucket, project, publish } = await publishedSite();
  project.profile('doomed', { title: 'Doomed' });
  let refusals = 2;
  bucket.intercept = ({ line }, forward) =>
    line.endsWith('doomed.rss') || (line.endsWith('news.rss') && refusals-- > 0)
      ? refusal(503, 'ServiceUnavailable', 'Busy')
      : forward();
  const { status, feed } = await publish();
  expect([status, feed.news.status, feed.doomed.error]).toEqual([
    1,
    'written',
    expect.stringMatching(/upload s3:.*doomed.rss.*503/),
  ]);
  expect(await bucket.keys()).toEqual(['feeds/feeds.opml', 'feeds/index.html', 'feeds/news.rss']);
  expect((await bucket.get('feeds/index.html')).text).not.toContain('Doomed');
});

test.each([
  ['a missing bucket', 's3://absent', KEYS, /the bucket does not exist/],
  ['no credentials', 's3://site', {}, /no AWS credentials/],
  ['an unknown key', 's3://site', { ...KEYS, AWS_ACCESS_KEY_ID: 'NOBODY' }, /access key is unknown/],
  ['a wrong secret', 's3://site', { ...KEYS, AWS_SECRET_ACCESS_KEY: 'hunter2' }, /secret key does not match/],
])('%s is named, and the directory is still built', async (_, url, env, cause) => {
  const { bucket, project } = await publishedSite();
  const { status, error, output } = await project.report(['publish', url, '--endpoint', bucket.endpoint], {
    env,
  });
  expect([status, error, project.has('out/news.rss')]).toEqual([1, expect.stringMatching(cause), true]);
  expect(output).not.toContain('hunter2');
});

test('a dead endpoint is named', async () => {
  const endpoint = `http://127.0.0.1:${await freePort()}`;
  const { status, error } = await Project.withNews().report(
    ['publish', 's3://site', '--endpoint', endpoint],
    { env: KEYS },
  );
  expect([status, error]).toEqual([1, expect.stringContaining(`${endpoint} does not answer (ECONNREFUSED)`)]);
});

test.each([[[]], [['site/feeds']], [['s3://site/../x']]])(
  'the target %j is refused before anything is tried',
  async (target) => {
    const project = Project.withNews();
    const { status, stderr } = await project.run(['publish', ...target]);
    expect([status, stderr, project.has('out')]).toEqual([
      2,
      expect.stringContaining('s3://bucket/prefix'),
      false,
    ]);
  },
);

test('cron --publish uploads after each build, with the credentials in .env', async () => {
  const { bucket, project } = await publishedSite();
  project.write(
    '.env',
    Object.entries(bucket.env)
      .map((pair) => pair.join('='))
      .join('\n'),
  );
  const cron = project.start(['cron', '--publish', '--json', '--schedule', '* * * * * *']);
  await cron.afterReports(2);
  project.sql("insert into posts values (3, 'Third', 'Three', '2024-03-03')");
  await cron.afterReports(cron.reports().length + 2);
  expect(cron.reports()[1].publish.uploaded).toEqual([]);
  expect((await bucket.get('feeds/news.rss')).text).toContain('Third');
});

test('unchanged files cost a listing and a few HEAD requests, and a change of settings still reaches them all', async () => {
  const { bucket, project, publish } = await publishedSite({
    query: counting(30, "'Item' as title, 'x' || id as tag"),
    split: 'tag',
  });
  const { uploaded } = (await publish()).publish;
  bucket.requests.length = 0;
  expect((await publish()).publish.uploaded).toEqual([]);
  expect(bucket.requests.length).toBeLessThanOrEqual(10);

  project.settings({
    baseUrl: 'https://example.org/feeds/',
    publish: { url: 's3://site/feeds', cacheControl: 'no-cache' },
  });
  expect((await publish()).publish.uploaded).toEqual(uploaded);
});
