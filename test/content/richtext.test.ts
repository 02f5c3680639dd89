import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import fc from 'fast-check';
import { renderRichText } from '../../src/content/richtext/richtext.ts';
import { feedOf } from '../support/in-process.ts';
import { ROOT } from '../support/machine.ts';

// The fixtures are one document, as saved by Tiptap, Lexical, Quill and Editor.js themselves.
const fixture = (name) => readFileSync(join(ROOT, `test/fixtures/richtext/${name}.json`), 'utf8');
const text = (value, marks = {}) => ({ type: 'text', text: value, ...marks });
const node = (type, children, more = {}) => ({ type, children, ...more });

/** The same document in the types of Strapi's renderer, which has no tables, and with Slate's usual table. */
const STRAPI = [
  node('heading', [text('Leeks')], { level: 2 }),
  node('paragraph', [
    text('Sow '),
    text('a <b>', { bold: true }),
    text(', '),
    text('thin', { italic: true }),
    text(' and '),
    node('link', [text('read')], { url: '/more' }),
  ]),
  node(
    'list',
    [
      node('list-item', [text('One')]),
      node('list', [node('list-item', [text('Nested')])], { format: 'unordered' }),
      node('list-item', [text('Two')]),
    ],
    { format: 'ordered' },
  ),
  node('quote', [text('Quoted')]),
  node('code', [text('x < 1\ny')]),
  node('image', [text('')], { image: { url: '/a.jpg' } }),
  node(
    'table',
    ['AB', 'CD'].map((row) =>
      node(
        'table-row',
        [...row].map((cell) => node('table-cell', [text(cell)])),
      ),
    ),
  ),
];

const feedFor = (content) => feedOf([{ id: 1, title: 'a', content }], { markup: { content: 'richtext' } });

test.each([
  ...['tiptap', 'lexical', 'quill', 'editorjs'].map((name) => [name, fixture(name)]),
  ['strapi', JSON.stringify(STRAPI)],
])('%s', async (name, document) => {
  const { item, codes } = await feedFor(document);
  const html = item
    .textOf('content:encoded')
    .replace(/<\/?(p|tbody)>/g, '')
    .replace(/(?<=<\/?)b>/g, 'strong>')
    .replace(/(?<=<\/?)i>/g, 'em>');
  expect(codes).toEqual([]);
  expect(html).toContain(
    '<h2>Leeks</h2>Sow <strong>a &lt;b&gt;</strong>, <em>thin</em> and <a href="https://example.org/more">read</a>',
  );
  expect(html).toMatch(/<ol><li>One(<\/li>)?<[ou]l><li>Nested<\/li><\/[ou]l>(<\/li>)?<li>Two<\/li><\/ol>/);
  expect(html).toContain('<blockquote>Quoted</blockquote><pre><code>x &lt; 1\ny</code></pre>');
  expect(html).toContain('<table><tr><td>A</td><td>B</td></tr><tr><td>C</td><td>D</td></tr></table>');
  // Lexical has no image node of its own.
  expect(html.includes('<img src="https://example.org/a.jpg"')).toBe(name !== 'lexical');
});

test('an unknown node keeps its text, and the result is sanitized', async () => {
  const link = text('b', { marks: [{ type: 'link', attrs: { href: 'javascript:a()' } }] });
  const { item, warnings } = await feedFor(
    JSON.stringify({ type: 'doc', content: [{ type: 'callout', content: [link] }] }),
  );
  expect([item.textOf('content:encoded'), warnings]).toEqual([
    '<a>b</a>',
    [{ code: 'unknown-node', message: expect.stringContaining('callout') }],
  ]);
});

test.each(['{"api_key": "PRIVATE"}', '{"type": "doc", "PRIVATE'])(
  '%s is never published raw',
  async (content) => {
    const { files, codes } = await feedFor(content);
    expect([files['news.rss'].includes('PRIVATE'), codes]).toEqual([false, ['unknown-node']]);
  },
);

test('any JSON with an editor’s shape renders without an error', () => {
  const shapes = [
    (part) => ({ type: 'doc', content: [part] }),
    (part) => ({ root: { children: [part] } }),
    (part) => [{ children: [part] }],
    (part) => ({ blocks: [{ type: 'list', data: part }] }),
    (part) => ({ ops: [part] }),
  ];
  fc.assert(
    fc.property(fc.jsonValue(), fc.constantFrom(...shapes), (part, shape) => {
      expect(
        renderRichText(JSON.stringify(shape(part)), {
          base: 'https://example.org/',
          sanitize: true,
          textLength: 0,
        }).html,
      ).not.toContain('[object');
    }),
  );
});

test('what follows Lexical’s paywall node is left out', async () => {
  const paragraph = (value) => node('paragraph', [text(value)]);
  const children = [paragraph('Free'), { type: 'paywall' }, paragraph('PRIVATE')];
  const { item } = await feedFor(JSON.stringify({ root: { children } }));
  expect({ content: item.textOf('content:encoded'), excerpt: item.textOf('description') }).toEqual({
    content: '<p>Free</p>',
    excerpt: 'Free',
  });
});

test('Editor.js code is text, although its other blocks are HTML', async () => {
  const { item } = await feedFor(
    JSON.stringify({ blocks: [{ type: 'code', data: { code: '<b>a</b> &lt;' } }] }),
  );
  expect(item.textOf('content:encoded')).toBe('<pre><code>&lt;b&gt;a&lt;/b&gt; &amp;lt;</code></pre>');
});
