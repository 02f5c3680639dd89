import { cellList, cellText } from '../../src/items/columns/cell.ts';
import { feedOf, userErrorOf } from '../support/in-process.ts';
import { parseXml } from '../support/xml.ts';

describe('the guid', () => {
  test.each([
    ['is the link by default', { link: '/{id}' }, 'https://example.org/a%20b', 'true'],
    ['is the id where there are no links', {}, 'a b', 'false'],
    [
      'of the user’s is never encoded or normalised',
      { link: '/{id}', guid: 'http://Example.org/{id}' },
      'http://Example.org/a b',
      'false',
    ],
    [
      'is a permalink when it is the same URL as the link',
      { link: '/x', guid: 'https://EXAMPLE.org/x' },
      'https://EXAMPLE.org/x',
      'true',
    ],
    ['is what item.permalink says', { link: '/x', permalink: false }, 'https://example.org/x', 'false'],
    ['42 is no permalink', { link: '/x', guid: '42' }, '42', 'false'],
  ])('%s', async (_, item, text, isPermaLink) => {
    expect((await feedOf([{ id: 'a b', title: 'x' }], { item })).item.child('guid')).toMatchObject({
      text,
      attributes: { isPermaLink },
    });
  });

  test('of two rows with one, the first stays', async () => {
    const { items, codes } = await feedOf(['First', 'Second'].map((title) => ({ id: 1, title })));
    expect([items.map((item) => item.textOf('title')), codes]).toEqual([['First'], ['duplicate-guid']]);
  });
});

describe('a row that cannot be an item', () => {
  const unusable = [
    { link: null, title: 'a' },
    { link: 'javascript:a()', title: 'b' },
    { link: '/c', title: ' ' },
  ];

  test('is left out, with a warning', async () => {
    const { items, codes } = await feedOf([...unusable, { link: '/d', title: 'd' }]);
    expect([items.length, codes]).toEqual([1, ['missing-link', 'bad-link', 'empty-item']]);
  });

  test('fails the feed if every row is one', async () => {
    expect(await userErrorOf(() => feedOf(unusable))).toMatch(/No row.*\n.*NULL where the link/);
  });
});

test('no rows give an empty feed, unless minItems forbids it', async () => {
  const nothing = { columns: ['id', 'title'], rows: [] };
  expect((await feedOf(nothing)).items).toEqual([]);
  expect(await userErrorOf(() => feedOf(nothing, { minItems: 1 }))).toContain(
    'has 0 items, and minItems asks for 1',
  );
});

test.each([
  ['Jane', 'dc:creator', 'Jane'],
  ['Desk <desk@example.org>', 'author', 'desk@example.org (Desk)'],
  ['desk@example.org', 'author', 'desk@example.org'],
  ['@handle', 'dc:creator', '@handle'],
])('the author %s is %s', async (author, element, text) => {
  expect((await feedOf([{ id: 1, title: 'x', author }])).item.textOf(element)).toBe(text);
});

test.each([[['a', null, 'b']], ['["a", "b", ""]'], ['a, b,']])('%j is a list of two', (value) => {
  expect(cellList(value, ',')).toEqual(['a', 'b']);
});

test.each([
  [9007199254740993n, '9007199254740993'],
  [true, '1'],
  [Buffer.from('é'), 'é'],
  [Buffer.from('00ff'.repeat(8), 'hex'), '00ff'.repeat(8)],
  [new Date(0), '1970-01-01T00:00:00.000Z'],
  [{ a: 1 }, '{"a":1}'],
  [' \n', undefined],
])('the value %p is the text %p', (value, text) => {
  expect(cellText(value)).toBe(text);
});

describe('an enclosure', () => {
  test('takes its type from its path, and is kept beside an image', async () => {
    const { item } = await feedOf([{ id: 1, title: 'x', enclosure_url: '/a.mp3?x=1&y=2', image: '/a.png' }]);
    expect(item.child('enclosure').attributes).toEqual({
      url: 'https://example.org/a.mp3?x=1&y=2',
      type: 'audio/mpeg',
      length: '0',
    });
    expect(item.child('media:content').attributes).toEqual({
      url: 'https://example.org/a.png',
      medium: 'image',
      type: 'image/png',
    });
  });

  test('stays valid with a false type and length', async () => {
    const { item, codes } = await feedOf([
      { id: 1, title: 'x', enclosure_url: '/a', enclosure_type: 'mp3', enclosure_length: '12 MB' },
    ]);
    expect(item.child('enclosure').attributes).toMatchObject({
      type: 'application/octet-stream',
      length: '0',
    });
    expect(codes).toEqual(['bad-value', 'bad-value']);
  });
});

test('JSON’s null is no category', async () => {
  expect((await feedOf([{ id: 1, title: 'A', tags: 'null' }])).item.all('category')).toEqual([]);
});

test('several authors reach every format, and objects give only their names', async () => {
  const row = {
    id: 1,
    title: 'a',
    author: '["Desk <desk@example.org>", {"name": "Shed", "email": "PRIVATE"}]',
    tags: ['{"id": 1, "name": "Soil, wet"}', '{"id": 2}'],
  };
  const { item, files } = await feedOf([row], { formats: ['rss', 'atom', 'json'] });
  const texts = (parent, name) => parent.all(name).map(({ text }) => text);
  expect([texts(item, 'dc:creator'), texts(item, 'category')]).toEqual([['Desk', 'Shed'], ['Soil, wet']]);
  expect(texts(parseXml(files['news.atom']).child('entry'), 'name')).toEqual(['Desk', 'Shed']);
  expect(JSON.parse(files['news.json']).items[0].authors.map(({ name }) => name)).toEqual(['Desk', 'Shed']);
  expect(Object.values(files).join()).not.toContain('PRIVATE');
});

test('a link is valid for the W3C validator, while its default guid is unchanged', async () => {
  const { item } = await feedOf([{ title: 'a', url: 'http://[::1]/a[1]|100%' }]);
  expect([item.textOf('link'), item.textOf('guid'), item.child('guid').attributes.isPermaLink]).toEqual([
    'http://[::1]/a%5B1%5D%7C100%25',
    'http://[::1]/a[1]|100%',
    'false',
  ]);
});

test('16 bytes are a UUID only in an id', async () => {
  const bytes = Buffer.from('Sixteen bytes: é', 'latin1');
  const { item } = await feedOf([{ id: bytes, title: bytes }]);
  expect([item.textOf('guid'), item.textOf('title')]).toEqual([bytes.toString('hex'), 'Sixteen bytes: é']);
});

test('updated counts for lastBuildDate, unless it is in the future or before the date', async () => {
  const { channel, items } = await feedOf(
    ['2024-06-01', '2999-01-01', '2020-01-01'].map((updated, id) => ({
      id,
      title: 'a',
      date: '2024-01-01',
      updated,
    })),
  );
  expect([channel.textOf('lastBuildDate'), ...items.map((item) => item.textOf('atom:updated'))]).toEqual([
    'Sat, 01 Jun 2024 00:00:00 GMT',
    '2024-06-01T00:00:00Z',
    undefined,
    undefined,
  ]);
});
