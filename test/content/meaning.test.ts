import { feedOf } from '../support/in-process.ts';

const itemOf = async (content, markup = 'html') =>
  (await feedOf([{ id: 1, title: 'a', content }], { markup: { content: markup } })).item;
const block = (name, inner) => `<!-- wp:${name} -->${inner}<!-- /wp:${name} -->`;

test.each([
  ['ghost', '<p>Free</p><!--members-only--><p>PRIVATE</p>'],
  ['wordpress', `${block('group', '<p>Free</p><!-- wp:jetpack/paywall /-->')}<p>PRIVATE</p>`],
  ['wordpress', `<p>Free</p>${block('premium-content/container {"selectedPlanId":1}', '<p>PRIVATE</p>')}`],
  [
    'wordpress',
    block(
      'premium-content/container',
      block('premium-content/subscriber-view', block('group', 'PRIVATE')) +
        block('premium-content/logged-out-view', '<p>Free</p>'),
    ),
  ],
  ['wordpress', '<p>Free</p><!-- wp:premium-content/subscriber-view --><!-- /wp:group -->PRIVATE'],
])('%s leaves out paid text: %s', async (markup, source) => {
  const item = await itemOf(source, markup);
  expect({ content: item.textOf('content:encoded'), excerpt: item.textOf('description') }).toEqual({
    content: '<p>Free</p>',
    excerpt: 'Free',
  });
});

test('encrypted Action Text is left out', async () => {
  const { item, codes } = await feedOf(
    [{ id: 1, title: 'a', content: '{"p":"Zm9v","h":{"iv":"YQ==","at":"Yg=="}}' }],
    { markup: { content: 'actiontext' } },
  );
  expect({ content: item.all('content:encoded'), codes }).toEqual({ content: [], codes: ['unknown-node'] });
});

test.each([
  ['Meet on ~~Monday~~ Friday', 'Meet on Friday'],
  ['<del>41.20</del><ins>39.80</ins>', '39.80'],
  ['<span style="text-decoration: line-through">Old</span> New', 'New'],
  ['~~Cancelled fair~~', '~~Cancelled fair~~'],
])('the title %s reads %s', async (title, text) => {
  expect((await feedOf([{ id: 1, title }], { markup: { title: 'markdown' } })).item.textOf('title')).toBe(
    text,
  );
});

test.each([
  ['html', '<p style="direction: rtl">a</p>', '<p dir="rtl">a</p>'],
  [
    'html',
    '<div style="white-space:pre-wrap">a\n<b>b\nc</b>\n<pre>d\ne</pre></div>',
    '<div>a<br><b>b<br>c</b>\n<pre>d\ne</pre></div>',
  ],
  [
    'markdown',
    '---\nNote: off.\n\nSorry.\n\n---\nOld',
    '<hr>\n<p>Note: off.</p>\n<p>Sorry.</p>\n<hr>\n<p>Old</p>',
  ],
  ['markdown', '---\n\ntags: [a]\n---\nBody', '<p>Body</p>'],
  ['markdown', '---\ntitle: A: b\nnotes: private\n---\nBody', '<p>Body</p>'],
  ['markdown', '---\n\nUpdate: off.\n\n---\nBody', '<hr>\n<p>Update: off.</p>\n<hr>\n<p>Body</p>'],
  [
    'ghost',
    '<video src="/a.mp4" poster="https://img.spacergif.org/v1/1x1/0a/spacer.png"></video><div class="kg-video-player-container">0:00 /184.03</div>',
    '<video src="https://example.org/a.mp4" controls=""></video>',
  ],
])('%s: %s', async (markup, source, html) =>
  expect((await itemOf(source, markup)).textOf('content:encoded')).toBe(html),
);

test('twelve digits are a date and a time', async () => {
  expect((await feedOf([{ id: 1, title: 'a', date: '202403011300' }])).item.textOf('pubDate')).toBe(
    'Fri, 01 Mar 2024 13:00:00 GMT',
  );
});

test.each([
  ['/b?p=2', '/b?p=2&from=rss'],
  ['/n#v3', '/n?from=rss#v3'],
  ['/n', '/n?from=rss'],
])('parameters join the query of %s, and the guid stays', async (url, link) => {
  const { item } = await feedOf([{ title: 'a', url }], { item: { link: '{url}?from=rss' } });
  expect({ link: item.textOf('link'), guid: item.textOf('guid') }).toEqual({
    link: `https://example.org${link}`,
    guid: `https://example.org${url}?from=rss`,
  });
});

test('an analytics prefix keeps the enclosure’s URL whole', async () => {
  const { item } = await feedOf([{ id: 1, title: 'a', audio: 'https://example.org/b.mp3?v=1' }], {
    item: { enclosure: 'https://example.net/e/{audio}' },
  });
  expect(item.child('enclosure').attributes).toMatchObject({
    url: 'https://example.net/e/https://example.org/b.mp3?v=1',
    type: 'audio/mpeg',
  });
});
