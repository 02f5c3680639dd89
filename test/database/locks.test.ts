import mysql2 from 'mysql2/promise';
import pg from 'pg';
import { describeOn, postgres, SERVERS } from '../support/engines.ts';
import { userErrorOf } from '../support/in-process.ts';
import { afterThisTest, eventually } from '../support/machine.ts';
import { Project } from '../support/project.ts';
import { querying } from '../support/query.ts';

describeOn(SERVERS, (engine) => {
  test('a query that waits for a lock says so', async () => {
    await engine.execute('create table migrating (id int)');
    const holder =
      engine === postgres ? new pg.Client(engine.url) : await mysql2.createConnection(engine.url);
    await holder.connect();
    afterThisTest(() => holder.end());
    await holder.query(engine === postgres ? 'begin; lock table migrating' : 'lock tables migrating write');
    expect(
      await userErrorOf(() => querying(engine.url)('select * from migrating', { timeout: 4 })),
    ).toContain('waited for a lock');
  });

  test('a stalled database does not delay a feed on another', async () => {
    const project = Project.withNews();
    for (let at = 0; at < 12; at++) {
      project.profile(`feed${at}`, { database: engine.url, query: engine.sleep('stalled'), timeout: 500 });
    }
    const run = project.start(['build', '--concurrency', '2']);
    await eventually(() => expect(project.has('out/news.rss')).toBe(true));
    expect((await run.stop('SIGINT')).status).toBe(130);
  });
});
