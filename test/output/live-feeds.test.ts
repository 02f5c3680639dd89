import { copyFileSync } from 'node:fs';
import { guardGuids } from '../../src/pipeline/guards.ts';
import { counting, Project } from '../support/project.ts';

describe('the guard against new guids', () => {
  test.each(['rss', 'atom', 'json'])(
    'stops a changed link template in %s, until it is allowed',
    async (formats) => {
      const keys = (link) => ({
        query: counting(6, "'A & ' || id as title, '2024-03-01' as date"),
        formats,
        item: { link },
      });
      const project = Project.withNews(keys('/old/{id}'));
      await project.build();
      const { feed } = await project.profile('news', keys('/new/{id}')).report();
      expect(feed.news.error).toMatch(/6 of the 6 items[^]*\/old\/1[^]*\/new\/1[^]*--allow-new-guids/);
      expect(project.read(`out/news.${formats}`)).not.toContain('/new/');
      expect((await project.build(['build', '--allow-new-guids'])).feed.news.status).toBe('written');
    },
  );

  const entries = (count, changed = 0, date = 1) =>
    Array.from({ length: count }, (_, at) => ({
      id: `${at < changed ? 'new' : 'old'}${at}`,
      title: `t${at}`,
      date,
    }));

  test.each([
    ['four of four', entries(4), entries(4, 4), false],
    ['five of five', entries(5), entries(5, 5), true],
    ['five of ten', entries(10), entries(10, 5), false],
    ['six of ten', entries(10), entries(10, 6), true],
    ['the same titles on another day', entries(10), entries(10, 10, 2), false],
  ])('judges %s', (_, before, after, isRefused) => {
    const guard = expect(() => guardGuids('news.rss', before, after));
    (isRefused ? guard : guard.not).toThrow('new guids');
  });

  const HOUR = 3_600_000;
  const dated = (prefix, dateOf) =>
    Array.from({ length: 8 }, (_, at) => ({ id: prefix + at, title: `t${at}`, date: dateOf(at) }));
  const daily = (at) => at * 24 * HOUR;

  test('passes a forecast that is issued again, and readings that share a title', () => {
    const [before, after] = [dated('run7-', (at) => at * HOUR), dated('run8-', (at) => (at + 8) * HOUR)];
    expect(() => guardGuids('news.rss', before, after)).not.toThrow();
    const readings = (items) =>
      items.map((item) => ({ ...item, title: 'Now', id: item.id.replace('run8', 'x') }));
    expect(() => guardGuids('news.rss', readings(before), readings(after))).not.toThrow();
  });

  test.each([
    ['a new time zone', daily, (at) => daily(at) - 9 * HOUR, true],
    ['a zone with a quarter hour', daily, (at) => daily(at) - 5.75 * HOUR, true],
    ['a zone with daylight saving time', daily, (at) => daily(at) - (at < 4 ? 1 : 2) * HOUR, true],
    ['a zone, with milliseconds that the live file lacks', daily, (at) => daily(at) + HOUR + 250, true],
    ['hourly weather, whose items share a date', () => 0, () => HOUR, false],
    ['a daily forecast', daily, (at) => daily(at + 1), false],
    ['prices that change at their own times', daily, (at) => daily(at) + (at + 1) * HOUR, false],
  ])('judges the same titles with moved dates: %s', (_, before, after, isRefused) => {
    const guard = expect(() => guardGuids('news.rss', dated('old', before), dated('new', after)));
    (isRefused ? guard : guard.not).toThrow('8 of the 8 items');
  });
});

describe('--prune', () => {
  async function built() {
    const project = Project.withNews({ formats: ['rss', 'json'] })
      .profile('gone', { file: 'deep/gone.xml' })
      .profile('broken');
    await project.build();
    project
      .write('out/by-hand.rss', '<rss/>')
      .write('profiles/broken.yaml', 'title: [')
      .profile('news')
      .remove('profiles/gone.yaml');
    copyFileSync(project.path('out/deep/gone.xml'), project.path('out/copy.xml'));
    return project;
  }

  test('removes only what rssgen wrote and no profile makes, and nothing without the flag', async () => {
    const project = await built();
    const before = project.outputs();
    await project.report();
    expect(project.outputs()).toEqual(before);
    expect((await project.report(['build', '--prune'])).pruned).toEqual(['deep/gone.xml', 'news.json']);
    expect([project.outputs(), project.has('out/deep')]).toEqual([
      ['broken.rss', 'by-hand.rss', 'copy.xml', 'index.html', 'news.rss'],
      false,
    ]);
  });

  test('with a name, keeps to that profile’s files', async () => {
    expect((await (await built()).build(['build', 'news', '--prune'])).pruned).toEqual(['news.json']);
  });

  test('leaves another project in a subdirectory alone', async () => {
    const project = Project.withNews();
    await Project.withNews()
      .profile('other')
      .build(['build', '--out', project.path('out/inner')]);
    expect((await project.build(['build', '--prune'])).pruned).toEqual([]);
    expect(project.has('out/inner/other.rss')).toBe(true);
  });

  test('removes the empty feed that a split’s lost value leaves', async () => {
    const project = Project.withNews({ split: 'title' });
    await project.build();
    await project.sql('delete from posts where id = 1').build();
    expect([project.items('news/first.rss'), project.items('news/second.rss')]).toEqual([[], ['Second']]);
    expect((await project.build(['build', '--prune'])).pruned).toEqual(['news/first.rss']);
  });
});

describe('two profiles that write one file', () => {
  test('both fail, whatever the letter case', async () => {
    const { feeds } = await Project.withNews().profile('other', { file: 'NEWS.rss' }).report();
    expect(feeds.map(({ error }) => error)).toEqual(Array(2).fill(expect.stringContaining('both write')));
  });

  test.each([
    ['its own file', 'news.rss'],
    ['a file of its split', 'news/first.rss'],
  ])('the live one keeps %s', async (_, file) => {
    const project = Project.withNews({ split: 'title' });
    await project.build();
    const before = project.read(`out/${file}`);
    expect((await project.profile('added', { file }).report()).feeds).toMatchObject([
      { status: 'failed' },
      { status: 'unchanged' },
    ]);
    expect(project.read(`out/${file}`)).toBe(before);
  });
});
