import { startWebServer } from '../support/http.ts';
import { eventually } from '../support/machine.ts';
import { Project } from '../support/project.ts';

const SECRET = 'f3a9c1d7';

async function monitored(answer) {
  const { url, requests } = await startWebServer(answer);
  const heartbeat = { url: `${url}${SECRET}?status=up`, failureUrl: `${url}${SECRET}/fail` };
  const results = () => requests.map((path) => (path.endsWith('/fail') ? 'fail' : 'ok'));
  return { project: Project.withNews().settings({ heartbeat }), results };
}

test('every run reports, changed or not, but check does not', async () => {
  const { project, results } = await monitored();
  for (const command of ['build', 'build', 'check']) await project.build([command]);
  await project.sql('drop table posts').report();
  await project.remove('profiles').report();
  expect(results()).toEqual(['ok', 'ok', 'fail', 'fail']);
});

test('with one URL, a failure sends nothing', async () => {
  const { url, requests } = await startWebServer();
  const project = Project.withNews().settings({ heartbeat: url });
  await project.build();
  await project.sql('drop table posts').report();
  expect(requests).toEqual(['/']);
});

test.each([
  ['refuses', () => 500],
  ['does not know the check', () => [200, 'OK (not found)']],
  ['says nothing', () => undefined],
])('a monitor that %s is a warning that omits the URL, under --strict too', async (_, answer) => {
  const { project } = await monitored(answer);
  const { warnings, output } = await project.build(['build', '--strict', '--verbose']);
  expect([warnings[0].code, output]).toEqual([
    'heartbeat-failed',
    expect.not.stringMatching(`${SECRET}|127.0`),
  ]);
});

test('a partial run reports only a change, and a failed feed counts until it is rebuilt', async () => {
  const { project, results } = await monitored();
  const run = project.profile('other').start(['watch', '--json', '--schedule', '0 0 29 2 *']);
  await run.afterReports(1);
  for (const [name, keys] of [
    ['other', { title: 'One' }],
    ['news', { query: 'select nothing' }],
    ['other', { title: 'Two' }],
    ['news', {}],
  ]) {
    const reports = run.reports().length;
    project.profile(name, keys);
    await run.afterReports(reports + 1);
  }
  expect(results()).toEqual(['ok', 'fail', 'ok']);
});

test('ignoreWarnings silences its warning', async () => {
  const { project } = await monitored(() => 500);
  expect((await project.profile('news', { ignoreWarnings: ['heartbeat-failed'] }).build()).warnings).toEqual(
    [],
  );
});

test('a feed with a slow schedule does not keep a past error of the run alive', async () => {
  const { project, results } = await monitored();
  project.profile('slow', { schedule: '0 0 29 2 *' }).write('out/index.html/in-the-way', '');
  project.start(['cron', '--schedule', '* * * * * *']);
  await eventually(() => expect(results()[0]).toBe('fail'));
  project.remove('out/index.html');
  await eventually(() => expect(results().at(-1)).toBe('ok'));
});

test('a failureUrl that tells Uptime Kuma "up" gets a notice', async () => {
  const heartbeat = { failureUrl: 'https://example.org/api/push/x?status=up&msg=OK&ping=?status=down' };
  const { notices } = await Project.withNews().settings({ heartbeat }).build(['check']);
  expect(notices).toMatchObject([{ code: 'heartbeat-status' }]);
});
