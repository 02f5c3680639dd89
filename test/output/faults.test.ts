import { chmodSync, readdirSync, statSync, utimesSync } from 'node:fs';
import { join } from 'node:path';
import { describeOn, relay, SERVERS } from '../support/engines.ts';
import { afterThisTest, eventually, ROOT } from '../support/machine.ts';
import { BIN, counting, Project } from '../support/project.ts';
import { afterShell, canMount, OWN_MOUNTS, WITHOUT_PRIVILEGE } from '../support/restrictions.ts';
import { startServer } from '../support/servers.js';

const version = (word, count = 2000) => ({
  query: counting(count, `'${word} ' || id as title, id % 40 as part`),
  formats: ['rss', 'json'],
});

async function live() {
  const project = Project.withNews(version('Old', 5));
  await project.build();
  const contents = () => project.outputs().map((file) => [file, project.read(`out/${file}`)]);
  return { project: project.profile('news', version('New')), contents, before: contents() };
}

describe('kill -9', () => {
  const split = (word) => ({ ...version(word), formats: 'rss', split: 'part' });

  /** Kills a run at one call of an fs function, such as `renameSync:3`. */
  async function killAt(project, call) {
    const command = [process.execPath, '--require', join(ROOT, 'test/support/kill-at.cjs'), BIN];
    const run = project.start(['build'], { command, env: { KILL_AT: call } });
    await run.ended;
    expect(run.child.signalCode).toBe('SIGKILL');
  }

  test('at any moment leaves each file old or new, and whole', async () => {
    const project = Project.withNews(split('v0'));
    await project.build();
    const files = project.outputs().filter((file) => file.endsWith('.rss'));
    const calls = ['fsync:1', 'fsync:30', 'renameSync:1', 'renameSync:20', 'renameSync:41'];
    for (const [round, call] of calls.entries()) {
      await killAt(project.profile('news', split(`v${round + 1}`)), call);
      for (const file of files) {
        const titles = project.items(file);
        expect([titles.length, new Set(titles.map((title) => title.split(' ')[0])).size]).toEqual([
          file === 'news.rss' ? 2000 : 50,
          1,
        ]);
      }
      // Saves the wait for a dead lock, which the next test sits out.
      if (project.has('out/.rssgen.lock')) utimesSync(project.path('out/.rssgen.lock'), 0, 0);
    }
  });

  test('leaves a lock and temporary files that the next run clears', async () => {
    const project = Project.withNews(split('Old'));
    await project.build();
    const clean = project.outputs();
    await killAt(project.profile('news', split('New')), 'fsync:1');
    expect(project.outputs()).toEqual(
      expect.arrayContaining(['.rssgen.lock', expect.stringMatching(/\.tmp$/)]),
    );
    expect((await project.build()).output).toMatch(/Waiting for another run \(process \d+ on /);
    expect([project.outputs(), project.items('news/1.rss')[0]]).toEqual([clean, 'New 1']);
  });
});

(canMount ? test : test.skip)('a full disk fails the feed, and keeps its files', async () => {
  const { project, contents, before } = await live();
  const script =
    'mkdir small && mount -t tmpfs -o size=64k none small && cp out/* small && { "$@" --out small; rm -r out; cp -r small out; }';
  const { feed } = await project.report(['build'], {
    command: [...OWN_MOUNTS, 'sh', '-c', script, 'sh', process.execPath, BIN],
  });
  expect([feed.news.error, contents()]).toEqual([expect.stringContaining('the disk is full'), before]);
  expect((await project.build()).feed.news.items).toBe(2000);
});

test('when one format cannot be written, none is replaced', async () => {
  const { project, contents, before } = await live();
  // In blocks of 512 bytes: enough for the JSON, and too little for the RSS.
  const { feed } = await project.report(['build'], { command: afterShell('ulimit -f 300') });
  expect([feed.news.error, contents()]).toEqual([
    expect.stringContaining('news.rss: the file is larger'),
    before,
  ]);
});

test('a read-only directory is named, and keeps its files', async () => {
  const { project, contents, before } = await live();
  chmodSync(project.path('out'), 0o555);
  const report = await project.report(['build'], { command: WITHOUT_PRIVILEGE });
  chmodSync(project.path('out'), 0o755);
  expect([report.status, report.error, contents()]).toEqual([
    1,
    expect.stringContaining('output directory out: permission denied'),
    before,
  ]);
  expect((await project.build()).feed.news.status).toBe('written');
});

test('three runs at once take turns', async () => {
  const { project } = await live();
  const reports = await Promise.all([project.build(), project.build(), project.build()]);
  expect(reports.map(({ feed }) => feed.news.status).sort()).toEqual(['unchanged', 'unchanged', 'written']);
  expect(readdirSync(project.path('out'))).toEqual(['index.html', 'news.json', 'news.rss']);
});

test('a web server’s user can read new files whatever the umask, and a replaced file keeps its mode', async () => {
  const project = Project.withNews({ file: 'blog/feed.xml' });
  const modes = () =>
    ['out', 'out/blog', 'out/blog/feed.xml'].map((path) => statSync(project.path(path)).mode & 0o777);
  await project.build(['build'], { command: afterShell('umask 077') });
  expect(modes()).toEqual([0o755, 0o755, 0o644]);
  chmodSync(project.path('out/blog/feed.xml'), 0o640);
  await project.sql("update posts set title = 'Changed'").build();
  expect([project.items('blog/feed.xml')[0], modes()[2]]).toEqual(['Changed', 0o640]);
});

describeOn(SERVERS, (engine) => {
  test('a connection cut in mid-result fails the feed, and publishes no part of it', async () => {
    const { project, contents, before } = await live();
    const query = `select id, repeat('x', 100) as title from ${engine.series(20_000)}`;
    const { url } = await relay(engine, 500_000);
    const { feed } = await project
      .profile('news', { database: url, query, formats: ['rss', 'json'] })
      .report();
    expect([feed.news.error, contents()]).toEqual([expect.stringContaining('was lost'), before]);
    expect((await project.profile('news', { database: engine.url, query }).build()).feed.news.items).toBe(
      20_000,
    );
  });

  test('a server that restarts fails only the runs that meet it down', async () => {
    const server = await startServer(engine.name);
    afterThisTest(() => server.remove());
    const pause = engine.name === 'postgres' ? 'pg_sleep' : 'sleep';
    const project = new Project().profile('news', {
      database: server.address.url,
      query: `select 1 as id, 'Up' as title, ${pause}(1)`,
    });
    const cron = project.start(['cron', '--json', '--schedule', '* * * * * *']);
    const latest = () => cron.reports().at(-1).feeds[0];
    await cron.afterReports(1);
    await server.stop();
    await eventually(() => expect(latest().error).toContain('ECONNREFUSED'));
    expect(project.items('news.rss')).toEqual(['Up']);
    await server.start();
    await eventually(() => expect(latest().status).toBe('unchanged'));
  });
});
