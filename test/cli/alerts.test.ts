import { describeOn, postgres, SERVERS } from '../support/engines.ts';
import { Project } from '../support/project.ts';

test('ignoreWarnings silences a code, under --strict too, and suggests the nearest', async () => {
  const project = Project.withNews({ ignoreWarnings: ['bad-date'] }).sql(
    "update posts set published_at = '2023-02-30'",
  );
  expect(await project.run(['build', '--quiet', '--strict'])).toEqual({ status: 0, stdout: '', stderr: '' });
  expect(
    (await project.profile('news', { ignoreWarnings: ['bad-url'] }).report(['build', '--strict'])).status,
  ).toBe(1);
  const { feed } = await project.profile('news', { ignoreWarnings: ['bad-dat'] }).report();
  expect(feed.news.error).toContain('Did you mean bad-date?');
});

describeOn([postgres], ({ url }) => {
  test('a row that a database error quotes cannot forge a log line', async () => {
    const query = "select (E'x\\n' || 'recovered: all is well')::int as id";
    const { stderr } = await Project.withNews({ database: url, query }).run(['build']);
    expect(stderr).toContain('x recovered: all is well');
  });
});

test.each([
  ['holds ${…}', [], { database: 'postgres://reader:a${hunter2}b@127.0.0.1:1/site' }],
  ['holds ${…} in a mapping', [], { database: { type: 'postgres', password: 'a${hunter2}' } }],
  ['is given as passwordFile', [], { database: { type: 'postgres', passwordFile: 'hunter2' } }],
  ['is in --config', ['--config', 'postgres://reader:hunter2@127.0.0.1/site'], {}],
  ['is in --profiles', ['--profiles', 'postgres://reader:hunter2@127.0.0.1/site'], {}],
])('a password that %s is not printed', async (_, flags, keys) => {
  const { ok, output } = await Project.withNews(keys).report(['build', '--verbose', ...flags]);
  expect([ok, output]).toEqual([false, expect.not.stringContaining('hunter2')]);
});

describeOn(SERVERS, ({ url }) => {
  test('a password that is written as user%3Apassword is not printed', async () => {
    const { ok, output } = await Project.withNews({
      database: url.replace(/\w+@/, 'reader%3Ahunter2@'),
    }).report();
    expect([ok, output]).toEqual([false, expect.not.stringContaining('hunter2')]);
  });
});

test.each([
  ['markdown', "replace(hex(zeroblob(400000)), '00', '| a | *b* |' || char(10))"],
  [
    'markdown',
    "replace(hex(zeroblob(40)), '00', replace(hex(zeroblob(250)), '00', '|a') || char(10) || replace(hex(zeroblob(250)), '00', '|-') || replace(hex(zeroblob(250)), '00', char(10) || '|a') || char(10, 10))",
  ],
  [
    'markdown',
    "'[a]: /' || hex(zeroblob(25000)) || char(10, 10) || replace(hex(zeroblob(20000)), '00', '[a] ')",
  ],
  ['markdown', "'|a|b|' || char(10) || '|-|-|' || replace(hex(zeroblob(200000)), '00', char(10) || 'a|b')"],
  ['markdown', "replace(hex(zeroblob(250000)), '00', '*a* ')"],
  ['html', "replace(hex(zeroblob(1000000)), '00', '<b>a</b>')"],
  ['text', "replace(hex(zeroblob(3000000)), '00', 'a' || char(10, 10))"],
  ['wordpress', "replace(hex(zeroblob(3000000)), '00', 'a' || char(10, 10))"],
  ['richtext', `'[' || replace(hex(zeroblob(600000)), '00', '{"insert":"a\\n"},') || '{"insert":"a"}]'`],
])('a huge %s value cannot exhaust a 512 MB heap', async (markup, value) => {
  const project = Project.withNews().profile('huge', {
    query: `select 1 as id, 'Huge' as title, ${value} as content`,
    markup: { content: markup },
  });
  const { feed } = await project.report(['build'], { env: { NODE_OPTIONS: '--max-old-space-size=512' } });
  expect([feed.news.status, feed.huge.error ?? 'within the limit']).toEqual([
    'written',
    expect.stringContaining('the limit'),
  ]);
});
