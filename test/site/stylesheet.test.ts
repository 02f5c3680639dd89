import { describeInChromium } from '../support/browser.ts';
import { Project } from '../support/project.ts';
import { publishedSite } from '../support/s3.ts';

const instructionOf = (project, file) => project.read(`out/${file}`).split('\n')[2];

test.each([
  [true, 'type="text/css" href="../rssgen.css"', true],
  ['/feed.css?a&b=?>', 'type="text/css" href="/feed.css?a&amp;b=?&gt;"', false],
  ['https://example.org/feed.xsl', 'type="text/xsl" href="https://example.org/feed.xsl"', false],
])('stylesheet: %s follows the ownership comment', async (stylesheet, attributes, hasFile) => {
  const project = Project.withNews({ split: 'title', formats: ['rss', 'atom'] }).settings({
    stylesheet,
    index: false,
  });
  await project.build();
  for (const file of ['news/first.rss', 'news/first.atom']) {
    expect(instructionOf(project, file)).toBe(`<?xml-stylesheet ${attributes}?>`);
  }
  expect([project.items('news/first.rss'), project.has('out/rssgen.css')]).toEqual([['First'], hasFile]);
});

test('the built-in file is pruned once it is turned off, and a file of the user’s is left alone', async () => {
  const project = Project.withNews().settings({ stylesheet: true });
  expect((await project.build(['build', '--prune'])).pruned).toEqual([]);
  expect((await project.settings({ stylesheet: false }).build(['build', '--prune'])).pruned).toEqual([
    'rssgen.css',
  ]);
  const { warnings } = await project.settings({ stylesheet: true }).write('out/rssgen.css', 'a {}').build();
  expect([warnings[0].code, project.read('out/rssgen.css')]).toEqual(['foreign-file', 'a {}']);
});

test.each(['javascript:alert(1)', 'ture'])('stylesheet: %s is an error', async (stylesheet) => {
  expect((await Project.withNews().settings({ stylesheet }).report()).error).toContain('stylesheet must be');
});

test('in a bucket, styled feeds are application/xml', async () => {
  const { bucket, publish } = await publishedSite({ formats: ['atom', 'json'] }, { stylesheet: true });
  await publish();
  const types = await Promise.all(
    ['news.atom', 'news.json', 'rssgen.css'].map(
      async (path) => (await bucket.get(`feeds/${path}`)).ContentType.split(';')[0],
    ),
  );
  expect([types, (await publish('--prune')).publish]).toMatchObject([
    ['application/xml', 'application/feed+json', 'text/css'],
    { uploaded: [], deleted: [] },
  ]);
});

describeInChromium('a styled feed', (newPage) => {
  test.each([
    ['blog/news.rss', 'light', 'rgb(247, 245, 242)'],
    ['blog/news.atom', 'dark', 'rgb(23, 21, 19)'],
  ])('%s says what it is and shows its items, in the %s scheme', async (path, colorScheme, background) => {
    const project = Project.withNews({ file: 'blog/news.rss', formats: ['rss', 'atom'] }).settings({
      stylesheet: true,
    });
    const run = project.start(['watch', '--json', '--serve', '0']);
    await run.afterReports(1);
    const page = await newPage({ colorScheme });
    await page.goto(/http:\S+/.exec(run.stderr)[0] + path);
    const shown = await page.evaluate(() => {
      const { document, getComputedStyle } = globalThis;
      const before = getComputedStyle(document.querySelector('channel, feed'), '::before');
      const isShownText = (node) => node.children.length === 0 && node.textContent && node.checkVisibility();
      return {
        background: getComputedStyle(document.documentElement).backgroundColor,
        introduction: `${before.display} ${before.content}`,
        texts: [...document.querySelectorAll('*')].filter(isShownText).map((node) => node.textContent),
      };
    });
    const date = expect.stringContaining('2024');
    expect(shown).toEqual({
      background,
      introduction: expect.stringContaining('block "This is a web feed'),
      texts: ['News', 'What is new', 'Second', date, 'First', date],
    });
  });
});

test('a feed cannot take the style sheet’s path', async () => {
  const { feed } = await Project.withNews({ file: 'rssgen.css' }).settings({ stylesheet: true }).report();
  expect(feed.news.error).toContain('which is the style sheet');
});
