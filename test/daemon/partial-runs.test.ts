import { setTimeout as sleep } from 'node:timers/promises';
import { startWebServer } from '../support/http.ts';
import { eventually } from '../support/machine.ts';
import { Project, SHIFTED_CLOCK } from '../support/project.ts';
import { publishedSite } from '../support/s3.ts';

const NEVER = ['--json', '--schedule', '0 0 29 2 *'];
const namesIn = (run) => run.reports().map(({ feeds }) => feeds.map(({ name }) => name).join());

test('a profile’s schedule overrides the project’s, whether it is faster or slower', async () => {
  const fast = Project.withNews({ schedule: '* * * * * *' })
    .profile('other')
    .start(['cron', ...NEVER]);
  const slow = Project.withNews({ schedule: '0 0 29 2 *' })
    .profile('other')
    .start(['cron', '--json', '--schedule', '* * * * * *']);
  await Promise.all([fast.afterReports(3), slow.afterReports(3)]);
  expect([namesIn(fast).slice(0, 3), namesIn(slow).slice(0, 3)]).toEqual([
    ['news,other', 'news', 'news'],
    ['news,other', 'other', 'other'],
  ]);
});

test('a bad schedule fails its own feed', async () => {
  const { feed } = await Project.withNews({ schedule: '61 * * * *' }).profile('other').report();
  expect([feed.news.error, feed.other.status]).toEqual([
    expect.stringMatching(/news.yaml:\d+:\d+ +The schedule "61/),
    'written',
  ]);
});

test('a partial run that changes nothing logs nothing', async () => {
  const project = Project.withNews({ schedule: '* * * * * *' });
  const run = project.start(['cron', '--schedule', '0 0 29 2 *']);
  await eventually(() => expect(run.stdout).toContain('1 written'));
  await sleep(2200);
  project.sql('delete from posts where id = 1');
  await eventually(() => expect(run.stdout).toContain('(was 2)'));
  expect(run.stdout).not.toContain('unchanged');
});

test('a held row is published when it falls due', async () => {
  const project = Project.withNews()
    .sql(`update posts set published_at = datetime('now', '+6 seconds') where id = 2;
    insert into posts values (3, 'Far', 'Off', '2999-01-01')`);
  const run = project.start(['cron', ...NEVER]);
  await eventually(() => expect(project.items('news.rss')).toEqual(['Second', 'First']));
  await run.afterReports(2);
  expect(run.reports().map(({ feeds }) => feeds[0].held)).toEqual([2, 1]);
});

test('watch --publish uploads and pings only what changed, and reads no other feed', async () => {
  const { url: hub, requests: pings } = await startWebServer(() => 204);
  const { bucket, project } = await publishedSite({ hub });
  project.profile('other', { hub, title: 'Other', split: 'title' });
  const run = project.start(['watch', '--publish', '--ping', '--prune', ...NEVER], { env: bucket.env });
  await run.afterReports(1);
  bucket.changes();
  pings.length = 0;
  project.profile('news', { hub, title: 'Renamed' });
  await run.afterReports(2);
  expect([run.reports()[1].publish.uploaded, pings.length]).toEqual([
    ['news.rss', 'feeds.opml', 'index.html'],
    1,
  ]);
  expect(bucket.requests.filter((request) => request.includes('other'))).toEqual([]);
  expect((await bucket.get('feeds/index.html')).text).toMatch(/Renamed[^]*Other: First/);
});

test('a partial run notices that another feed’s file has changed', async () => {
  const project = Project.withNews().profile('other', { title: 'Other' });
  const run = project.start(['watch', ...NEVER]);
  await run.afterReports(1);
  project
    .write('out/other.rss', project.read('out/other.rss').replace('Other', 'By hand'))
    .profile('news', { title: 'Renamed' });
  await run.afterReports(2);
  expect(project.read('out/index.html')).toContain('By hand');
});

test('a held row is still published on time after a query has failed', async () => {
  const project = Project.withNews().sql(
    "update posts set published_at = datetime('now', '+9 seconds') where id = 2",
  );
  const run = project.shiftClock(0).start(['cron', ...NEVER], SHIFTED_CLOCK);
  await run.afterReports(1);
  // A step of the clock starts a run, and unlike a notification is not retried.
  project.sql('alter table posts rename to away').shiftClock(-3);
  await run.afterReports(2);
  project.sql('alter table away rename to posts');
  expect(run.reports()[1].feeds[0].status).toBe('failed');
  await eventually(() => expect(project.items('news.rss')).toEqual(['Second', 'First']));
});
