// What S3 services do differently, and how they fail.
import { createHash } from 'node:crypto';
import { setTimeout as sleep } from 'node:timers/promises';
import { createClient } from '../../src/publish/s3-client.ts';
import { listObjects } from '../../src/publish/s3-listing.ts';
import { resolveTarget } from '../../src/publish/target.ts';
import { startWebServer } from '../support/http.ts';
import { load } from '../support/in-process.ts';
import { counting, Project } from '../support/project.ts';
import { KEYS } from '../support/s3-servers.ts';
import { publishedSite, refusal } from '../support/s3.ts';

test('when the home page cannot be uploaded, nothing is pruned from the bucket', async () => {
  const { bucket, project, publish } = await publishedSite();
  project.profile('gone', { file: 'feed.php' });
  await publish();
  project.remove('profiles/gone.yaml');
  bucket.intercept = ({ line }, forward) =>
    line === 'PUT /site/feeds/index.html' ? refusal(403, 'AccessDenied', 'No') : forward();
  expect(await publish('--prune')).toMatchObject({ status: 1, publish: { deleted: [] } });
  bucket.intercept = (_, forward) => forward();
  expect((await publish('--prune')).publish.deleted).toEqual(['feed.php']);
});

test('an unreadable object is not ours, unless a profile names it', async () => {
  const { bucket, project, publish } = await publishedSite();
  await bucket.put('feeds/private.xml', 'x');
  let unreadable = 'private.xml';
  bucket.intercept = ({ line }, forward) =>
    line.endsWith(unreadable) ? refusal(403, 'AccessDenied', 'No') : forward();
  expect(await publish('--prune')).toMatchObject({ status: 0, publish: { deleted: [] } });
  unreadable = 'news.rss';
  project.sql('drop table posts');
  expect((await publish('--prune')).error).toContain('news.rss');
  expect((await bucket.get('feeds/index.html')).text).toContain('news.rss');
});

test('a service that drops Cache-Control and the charset gets each file once', async () => {
  const { bucket, project, publish } = await publishedSite();
  bucket.intercept = async (_, forward) => {
    const [status, body, headers] = await forward();
    delete headers['cache-control'];
    if (headers['content-type']) headers['content-type'] = headers['content-type'].split(';')[0];
    return [status, body, headers];
  };
  await publish();
  expect((await publish()).publish.uploaded).toEqual([]);
  await bucket.put('feeds/news.rss', project.read('out/news.rss'), { ContentType: 'text/plain' });
  expect((await publish()).publish.uploaded).toEqual(['news.rss']);
});

test('where the service keeps Cache-Control, an object without it is corrected', async () => {
  const { bucket, project, publish } = await publishedSite();
  await publish();
  await bucket.put('feeds/news.rss', project.read('out/news.rss'), {
    ContentType: 'application/rss+xml; charset=utf-8',
  });
  expect((await publish()).publish.uploaded).toEqual(['news.rss']);
});

test.each([
  [[200, ''], /not as an S3 service/],
  [[200, '<html><body>Welcome</body></html>'], /not as an S3 service/],
  [[200, 'OK'], /not as an S3 service/],
  [[403, ''], /access is denied.*403\.\n.*s3:ListBucket/],
  [[403, '<html><h1>Forbidden</h1></html>'], /access is denied.*403\.\n/],
  [
    refusal(403, 'AccessDenied', 'feeds is not authorized to perform: kms:GenerateDataKey'),
    /not authorized[^]*need kms:/,
  ],
  [
    refusal(403, 'AccessDenied', 'An explicit deny in a policy.'),
    /explicit deny in a policy\)[^]*s3:PutObject/,
  ],
  [refusal(400, 'InvalidRegionName', 'The region name is not valid.'), /publish.region: auto/],
  [refusal(400, 'AccessControlListNotSupported', 'No ACLs'), /Remove publish.acl/],
  [refusal(403, 'PathStyleDomainForbidden', 'Use the bucket’s domain'), /publish.pathStyle: false/],
])('the answer %j is explained', async (answer, explanation) => {
  const { url, requests } = await startWebServer(() => answer);
  const { status, error } = await Project.withNews().report(['publish', 's3://site', '--endpoint', url], {
    env: KEYS,
  });
  expect([status, error, requests.length]).toEqual([1, expect.stringMatching(explanation), 1]);
});

test('an upload has its MD5, and an ACL only if one is set', async () => {
  const { bucket, project, publish } = await publishedSite();
  const sent = [];
  bucket.intercept = ({ line, headers }, forward) => {
    if (line === 'PUT /site/feeds/news.rss') sent.push([headers['content-md5'], headers['x-amz-acl']]);
    return forward();
  };
  const md5 = () => createHash('md5').update(project.read('out/news.rss')).digest('base64');
  await publish();
  expect(sent.pop()).toEqual([md5(), undefined]);
  project.settings({ publish: { url: 's3://site/feeds', acl: 'private' } });
  expect([(await publish()).status, sent.pop()]).toEqual([0, [md5(), 'private']]);
});

test.each([
  [undefined, 'feeds.test/site/'],
  [false, 'site.feeds.test/'],
])('with pathStyle %s, requests go to %s', async (pathStyle, address) => {
  const publish = { url: 's3://site', endpoint: 'http://feeds.test', pathStyle };
  const { settings } = load(Project.withNews().settings({ publish }));
  const client = await createClient(resolveTarget(settings), KEYS);
  // The request is stopped before it is sent.
  client.middlewareStack.add(
    () =>
      ({ request }) =>
        Promise.reject(request),
    { step: 'build' },
  );
  const { hostname, path } = await listObjects(
    client,
    resolveTarget(settings),
    new AbortController().signal,
  ).catch((request) => request);
  expect(hostname + path).toBe(address);
});

test('a download that is cut off is tried again', async () => {
  const { bucket, project, publish } = await publishedSite();
  await publish();
  let cuts = 2;
  bucket.intercept = async ({ line }, forward, response) => {
    const [status, body, headers] = await forward();
    if (line !== 'GET /site/feeds/news.rss' || cuts-- <= 0) return [status, body, headers];
    response
      .writeHead(status, headers)
      .write(body.subarray(0, 50), () => setTimeout(() => response.destroy(), 50));
    return undefined;
  };
  project.sql('delete from posts where id = 1');
  expect([(await publish()).feed.news.previousItems, cuts]).toEqual([2, -1]);
});

test('no request has to wait for one of the SDK’s 50 sockets', async () => {
  const split = { query: counting(16, "'Item' as title, id as part"), split: 'part' };
  const { bucket, project, publish } = await publishedSite(split);
  for (const name of 'abcdefg') project.profile(name, split);
  await publish();
  let [open, most] = [0, 0];
  bucket.intercept = async (_, forward) => {
    most = Math.max(most, ++open);
    await sleep(200);
    return forward().finally(() => open--);
  };
  expect([(await publish()).status, most < 50]).toEqual([0, true]);
});

test('a passing error on a lost topic’s object fails the feed, and one on another object is skipped', async () => {
  const { bucket, project, publish } = await publishedSite({ split: 'title' });
  await publish();
  await bucket.put('feeds/other.xml', 'x');
  bucket.intercept = ({ line }, forward) =>
    /^GET .*(first.rss|other.xml)/.test(line) ? refusal(500, 'InternalError', 'Oops') : forward();
  expect((await publish('--prune')).status).toBe(0);
  project.sql('delete from posts where id = 1');
  expect((await publish()).feed.news.error).toMatch(/first.rss.*500/);
});

test('a listing that is cut short without a token is an error', async () => {
  const { url } = await startWebServer(() => [
    200,
    '<ListBucketResult><IsTruncated>true</IsTruncated></ListBucketResult>',
  ]);
  const { error } = await Project.withNews().report(['publish', 's3://site', '--endpoint', url], {
    env: KEYS,
  });
  expect(error).toContain('no continuation token');
});
