import { pathToFileURL } from 'node:url';
import { parseOpml } from 'feedsmith';
import { describeInChromium } from '../support/browser.ts';
import { counting, Project } from '../support/project.ts';

const BASE = 'https://example.org/feeds/';
const HOSTILE = '"><img src=x onerror=alert(1)></title><script>alert(1)</script> &amp;';

test('the OPML file lists each listed feed once, with its text intact', async () => {
  const project = Project.withNews({ title: HOSTILE, formats: ['rss', 'atom'] }).profile('secret', {
    listed: false,
  });
  await project.build();
  expect(project.has('out/feeds.opml')).toBe(false);
  await project.settings({ baseUrl: BASE }).build();
  expect(parseOpml(project.read('out/feeds.opml')).body.outlines).toMatchObject([
    { type: 'rss', xmlUrl: `${BASE}news.rss` },
  ]);
  expect(project.read('out/index.html')).not.toContain('secret');
});

test('the OPML file has an outline even with nothing to list', async () => {
  const project = Project.withNews({ listed: false }).settings({ baseUrl: BASE });
  await project.build();
  expect(parseOpml(project.read('out/feeds.opml')).body.outlines).toEqual([{ text: 'No feeds yet' }]);
});

describeInChromium('the home page', (newPage) => {
  async function open(project, options = {}) {
    await project.build();
    const page = await newPage(options);
    const requests = [];
    await page.route(/^http/, (route) => (requests.push(route.request().url()), route.abort()));
    await page.goto(pathToFileURL(project.path('out/index.html')).href);
    return { page, requests };
  }

  test('shows each feed, its latest items and its address, with no script and no request', async () => {
    const project = Project.withNews({ formats: ['rss', 'atom', 'json'], item: { link: '/posts/{id}' } });
    project.settings({ baseUrl: BASE, index: { title: 'Our feeds', description: 'All of them' } });
    const { page, requests } = await open(project, { javaScriptEnabled: false });
    expect(await page.title()).toBe('Our feeds');
    expect(await page.locator('article').innerText()).toMatch(
      /News\s+What is new\s+Second[^]*First[^]*RSS\s+Atom\s+JSON.*\s+Updated 2 Mar/,
    );
    expect(await page.getByRole('link', { name: 'Second' }).getAttribute('href')).toBe(
      'https://example.org/posts/2',
    );
    expect(await page.locator('link[rel=alternate][type="application/atom+xml"]').getAttribute('href')).toBe(
      `${BASE}news.atom`,
    );
    expect([await page.locator('script').count(), requests]).toEqual([0, []]);
  });

  test('one click selects a feed’s whole address', async () => {
    const { page } = await open(Project.withNews().settings({ baseUrl: BASE }));
    await page.locator('code').click();
    expect(await page.evaluate('String(getSelection()).trim()')).toBe(`${BASE}news.rss`);
  });

  test('users’ text stays text', async () => {
    const query = `select 1 as id, '${HOSTILE}' as title, '${HOSTILE}' as tag`;
    const project = Project.withNews({ title: HOSTILE, description: HOSTILE, query, split: 'tag' });
    const { page } = await open(project.settings({ index: { title: HOSTILE, description: HOSTILE } }));
    expect(await page.title()).toBe(HOSTILE);
    expect(await page.locator('h1, .lead, h2, article > p.soft, .latest span').allTextContents()).toEqual(
      Array(5).fill(HOSTILE),
    );
    expect(await page.locator('img, script').count()).toBe(0);
  });

  test('fits a phone, with long words and many feeds', async () => {
    const word = 'Unbroken'.repeat(30);
    const project = Project.withNews({
      title: word,
      description: word,
      query: counting(300, `'${word}' as title, id as tag`),
      split: 'tag',
    });
    const { page } = await open(project.settings({ baseUrl: `${BASE}${word}/` }), {
      viewport: { width: 320, height: 640 },
    });
    await page.locator('summary').click();
    expect(await page.locator('details a:visible').count()).toBe(300);
    expect(await page.evaluate('document.documentElement.scrollWidth')).toBe(320);
  });

  test.each(['light', 'dark'])(
    'all text has the contrast that WCAG asks for, in the %s scheme',
    async (colorScheme) => {
      const { page } = await open(Project.withNews().settings({ baseUrl: BASE }), { colorScheme });
      const colors = await page.locator('body *').evaluateAll((elements) =>
        elements.map((element) => {
          const style = (of) => of.ownerDocument.defaultView.getComputedStyle(of);
          let painted = element;
          while (style(painted).backgroundColor === 'rgba(0, 0, 0, 0)') painted = painted.parentElement;
          return [style(element).color, style(painted).backgroundColor];
        }),
      );
      const pairs = colors.map((pair) => pair.map((color) => luminance(color) + 0.05));
      expect(Math.min(...pairs.map((pair) => Math.max(...pair) / Math.min(...pair)))).toBeGreaterThanOrEqual(
        4.5,
      );
      expect(pairs[0][1] > 0.5).toBe(colorScheme === 'light');
    },
  );
});

function luminance(color) {
  const linear = (part) => (part <= 0.04045 ? part / 12.92 : ((part + 0.055) / 1.055) ** 2.4);
  const [red, green, blue] = color.match(/\d+/g).map((part) => linear(part / 255));
  return 0.2126 * red + 0.7152 * green + 0.0722 * blue;
}
