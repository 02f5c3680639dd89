import { spawnSync } from 'node:child_process';
import { describeOn, embedded, listen, postgres, SERVERS, TEST_ENGINES } from '../support/engines.ts';
import { eventually } from '../support/machine.ts';
import { Project } from '../support/project.ts';

/** The tag names the query on the server, among those of other tests. */
function runaway(engine, tag, timeout) {
  const database = engine === postgres ? `${engine.url}?application_name=${tag}` : engine.url;
  return Project.withNews().profile('slow', { database, query: engine.sleep(tag), timeout });
}

/** The live processes in the group that `pid` leads. */
function groupOf(pid) {
  const lines = spawnSync('ps', ['-A', '-o', 'pgid=,stat='], { encoding: 'utf8' }).stdout.split('\n');
  return lines.filter((line) => Number.parseInt(line) === pid && !line.includes('Z'));
}

describeOn(TEST_ENGINES, (engine) => {
  test('a runaway query fails its feed alone, and leaves no process', async () => {
    const run = runaway(engine, 'timed', 3).start(['build', '--json'], { detached: true });
    expect((await run.ended).status).toBe(1);
    expect(run.reports()[0].feeds).toMatchObject([
      { status: 'written' },
      { status: 'failed', error: expect.stringContaining('timeout of 3 s') },
    ]);
    expect(groupOf(run.child.pid)).toEqual([]);
  });
});

describeOn(SERVERS, (engine) => {
  // The server's own timeout is far off here, so only a cancellation can end the query.
  test('a query that is given up is stopped on the server', async () => {
    const run = runaway(engine, 'stopped', 500).start(['build']);
    await eventually(async () => expect(await engine.running('stopped')).toBe(1));
    expect((await run.stop('SIGINT')).status).toBe(130);
    await eventually(async () => expect(await engine.running('stopped')).toBe(0));
  });

  test('the server stops the query of a run that was killed', async () => {
    const run = runaway(engine, 'orphan', 4).start(['build']);
    await eventually(async () => expect(await engine.running('orphan')).toBe(1));
    await run.stop('SIGKILL');
    await eventually(async () => expect(await engine.running('orphan')).toBe(0));
  });

  test('a server that accepts and says nothing is waited for once, not by every profile', async () => {
    const { port, sockets } = await listen(() => undefined);
    const project = new Project();
    for (let at = 0; at < 20; at++) {
      project.profile(`feed${at}`, { database: `${engine.name}://u@127.0.0.1:${port}/d`, timeout: 0.5 });
    }
    const { feeds } = await project.report();
    expect(feeds.map(({ error }) => error)).toEqual(
      Array(20).fill(expect.stringContaining('did not answer within the timeout')),
    );
    expect(sockets.length).toBeLessThanOrEqual(4);
  });
});

test('SQLite’s process does not outlive a run that was killed', async () => {
  const project = runaway(embedded, '', 500);
  const run = project.start(['build'], { detached: true });
  await eventually(() => expect(project.has('out/news.rss')).toBe(true));
  expect(groupOf(run.child.pid).length).toBeGreaterThan(1);
  await run.stop('SIGKILL');
  await eventually(() => expect(groupOf(run.child.pid)).toEqual([]));
});
