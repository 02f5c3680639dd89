import { Project, SHIFTED_CLOCK } from '../support/project.ts';

async function emptied(keys = {}) {
  const project = Project.withNews(keys);
  await project.build();
  return project.sql('delete from posts');
}

test.each([
  [{}],
  [{ split: 'title' }],
  [{ split: { by: 'title', combined: false }, formats: ['atom', 'json'] }],
])('a live feed that becomes empty gets one notice, even under --quiet --strict: %j', async (keys) => {
  const project = await emptied(keys);
  const run = () => project.run(['build', '--quiet', '--strict']);
  expect(await run()).toEqual({
    status: 0,
    stdout: '',
    stderr: expect.stringMatching(/^notice: profiles\/news.yaml .*had 2 items.*minItems.*\[emptied\]\n$/),
  });
  expect(await run()).toEqual({ status: 0, stdout: '', stderr: '' });
});

test.each([[{ minItems: 0 }], [{ ignoreWarnings: ['emptied'] }]])('%j silences it', async (keys) => {
  const { stdout, stderr } = await (await emptied(keys)).run(['build']);
  expect([stdout, stderr]).toEqual([expect.stringContaining('0 items (was 2)'), '']);
});

test('one emptied feed of a split gets none', async () => {
  const project = Project.withNews({ split: 'title' });
  await project.build();
  expect((await project.sql('delete from posts where id = 1').build()).feed.news.notices).toEqual([]);
});

test('a clock that is behind the live file cannot empty it', async () => {
  const project = Project.withNews();
  await project.build();
  const { feed } = await project.shiftClock(-Date.now() / 1000 + 86_400).report(['build'], SHIFTED_CLOCK);
  expect([feed.news.error, project.items('news.rss')]).toEqual([
    expect.stringContaining('Correct the system clock'),
    ['Second', 'First'],
  ]);
});

test.each([[[]], [['--prune']]])('minItems keeps a split whose column has become NULL: %j', async (flags) => {
  const project = Project.withNews({ split: 'summary', minItems: 1 });
  await project.build();
  const { feed } = await project.sql('update posts set summary = null').report(['build', ...flags]);
  expect([feed.news.error, project.items('news/one.rss')]).toEqual([
    expect.stringContaining('minItems'),
    ['First'],
  ]);
  await project.remove('out').build();
});

test.each([[{}], [{ split: { by: 'title', combined: false } }]])(
  'previousItems counts the live feed: %j',
  async (keys) => {
    const project = Project.withNews(keys);
    const counts = async () => {
      const { previousItems, items, durationMs } = (await project.report()).feed.news;
      expect(durationMs).toBeGreaterThan(0);
      return [previousItems, items];
    };
    expect([await counts(), await counts()]).toEqual([
      [null, 2],
      [2, 2],
    ]);
    project.sql('delete from posts where id = 1');
    expect(await counts()).toEqual([2, 1]);
    project.sql('drop table posts');
    expect(await counts()).toEqual([1, 0]);
  },
);
