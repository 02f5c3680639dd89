import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { describeOn, postgres, rewritingRelay } from '../support/engines.ts';
import { eventually, ROOT } from '../support/machine.ts';
import { Project } from '../support/project.ts';

const TRIGGER = /```sql\n(create function notify_feeds[^`]*)/.exec(
  readFileSync(join(ROOT, 'docs/running.md'), 'utf8'),
)[1];

test('on another engine, listen is an error that points to schedule', async () => {
  expect((await Project.withNews({ listen: 'feeds' }).report()).feed.news.error).toMatch(
    /only with PostgreSQL[^]*schedule/,
  );
});

describeOn([postgres], () => {
  let tables = 0;

  /** A daemon with the feed `news` on a new table, which listens on a channel of the same name. */
  async function listening({ url = postgres.url, prepare = () => undefined } = {}) {
    const table = `listened_${++tables}`;
    await postgres.execute(`create table ${table} as select 1 as id, 'Start' as title`);
    const database = `${url}${url.includes('?') ? '&' : '?'}application_name=${table}`;
    const keys = { database, query: `select * from ${table}`, listen: table };
    const project = new Project().profile('news', keys);
    await prepare(project, keys, table);
    const run = project.start(['cron', '--json', '--schedule', '0 0 29 2 *']);
    await run.afterReports(1);
    return {
      project,
      run,
      table,
      commit: (title, more = `notify ${table}`) =>
        postgres.execute(`update ${table} set title = '${title}'; ${more}`),
      shows: (title) => eventually(() => expect(project.items('news.rss')).toEqual([title])),
      connections: async () =>
        (await postgres.execute(`select pid from pg_stat_activity where application_name = '${table}'`))
          .length,
    };
  }

  test('the manual’s trigger rebuilds the feed, and no other', async () => {
    const { run, commit, shows } = await listening({
      async prepare(project, keys, table) {
        await postgres.execute(TRIGGER.replace('on posts', `on ${table}`));
        project.profile('news', { ...keys, listen: 'feeds' }).profile('other', keys);
      },
    });
    await commit('Edited', '');
    await shows('Edited');
    await run.afterReports(2);
    expect(run.reports().map(({ feeds }) => feeds.map(({ name }) => name))).toEqual([
      ['news', 'other'],
      ['news'],
    ]);
  });

  test('one connection serves all channels, whatever their names, and is closed on exit', async () => {
    const listen = 'Odd "name"; --';
    const { project, run, commit, connections } = await listening({
      prepare: (made, keys) => made.profile('other', { ...keys, listen }),
    });
    await eventually(async () => expect(await connections()).toBe(1));
    await commit('Edited', `select pg_notify('${listen}', '')`);
    await eventually(() => expect(project.items('other.rss')).toEqual(['Edited']));
    expect((await run.stop()).status).toBe(0);
    await eventually(async () => expect(await connections()).toBe(0));
  });

  test('a burst gives few builds, and the last commit is not missed', async () => {
    const { run, table, shows } = await listening();
    await postgres.execute(
      `do $$ begin for n in 1..200 loop update ${table} set title = 'Edit ' || n; notify ${table}; commit; end loop; end $$`,
    );
    await shows('Edit 200');
    expect(run.reports().length).toBeLessThan(20);
  });

  test('a lost connection is reopened, logged once, and followed by a build', async () => {
    const { run, table, commit, shows } = await listening();
    await commit(
      'Missed',
      `select pg_terminate_backend(pid) from pg_stat_activity where application_name = '${table}'`,
    );
    await shows('Missed');
    expect(run.stderr.match(/warning: Cannot listen|recovered: Listening/g)).toEqual([
      'warning: Cannot listen',
      'recovered: Listening',
    ]);
    await commit('Later');
    await shows('Later');
  });

  test('a build that fails after a notification is tried again', async () => {
    const { run, table, commit, shows } = await listening();
    await commit('Edited', `alter table ${table} rename to away_${table}; notify ${table}`);
    await eventually(() => expect(run.reports().at(-1).ok).toBe(false));
    await postgres.execute(`alter table away_${table} rename to ${table}`);
    await shows('Edited');
  });

  test('a profile that was broken for a while still listens', async () => {
    const { project, run, commit, shows, connections } = await listening();
    const valid = project.read('profiles/news.yaml');
    project.write('profiles/news.yaml', `${valid}bogus: 1`);
    await commit('Lost');
    await run.afterReports(3);
    await eventually(async () => expect(await connections()).toBe(1));
    project.write('profiles/news.yaml', valid);
    await commit('Edited');
    await shows('Edited');
  });

  test('a connection that has silently died is noticed', async () => {
    let isFrozen = false;
    const { url, sockets } = await rewritingRelay(postgres, {
      reply: (text) => (isFrozen && sockets.length === opened ? new Promise(() => undefined) : text),
    });
    const { run, commit, shows } = await listening({ url });
    const opened = sockets.length;
    isFrozen = true;
    await commit('Missed');
    await shows('Missed');
    expect(run.stderr).toContain('did not answer within 5 s');
  });
});
