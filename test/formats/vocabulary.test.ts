import { feedOf, loadKeys, userErrorOf } from '../support/in-process.ts';
import { parseXml } from '../support/xml.ts';

const namespaces = { g: 'http://base.google.com/ns/1.0' };

test('elements take text, attributes, children and lists, in RSS and Atom', async () => {
  const elements = {
    'g:price': '{price} EUR',
    'g:ship': [{ '@to': '{land}', 'g:days': '2' }, { '#text': 'free' }],
  };
  const keys = {
    namespaces,
    formats: ['rss', 'atom'],
    elements: { 'g:shop': 'A & {B}' },
    item: { elements },
  };
  const { channel, item, files } = await feedOf([{ id: 1, title: 'x', price: '2.50', land: '"<DE>"' }], keys);
  expect(channel.textOf('g:shop')).toBe('A & {B}');
  for (const parent of [item, parseXml(files['news.atom']).child('entry')]) {
    expect(parent.textOf('g:price')).toBe('2.50 EUR');
    expect(parent.all('g:ship')).toMatchObject([
      { attributes: { to: '"<DE>"' }, children: [{ name: 'g:days', text: '2' }] },
      { text: 'free' },
    ]);
  }
});

test('an element whose value is NULL is left out', async () => {
  const elements = {
    'g:price': '{price} EUR',
    'g:sale': { '@unit': 'EUR', 'g:amount': '{price}' },
    'g:condition': 'new',
  };
  const { item } = await feedOf([{ id: 1, title: 'x', price: null }], { namespaces, item: { elements } });
  expect(item.children.map(({ name }) => name)).toEqual(['title', 'guid', 'g:condition']);
});

test('an appcast adds its signature to the one enclosure', async () => {
  const keys = {
    namespaces: { sparkle: 'urn:sparkle' },
    item: { elements: { enclosure: { '@sparkle:edSignature': '{signature}' } } },
  };
  const { item } = await feedOf([{ id: 1, title: 'x', enclosure_url: '/a.zip', signature: 'abc=' }], keys);
  expect(item.all('enclosure')).toMatchObject([
    { attributes: { type: 'application/zip', 'sparkle:edSignature': 'abc=' } },
  ]);
});

test.each([
  [{ elements: { 'geo:lat': '1' } }, /undeclared prefix geo/],
  [{ namespaces, elements: { 'g:a b': '1' } }, /cannot be an XML name/],
  [{ item: { elements: { guid: '1' } } }, /writes guid itself/],
  [{ namespaces: { dc: 'urn:other' } }, /prefix dc means/],
])('%j is refused', async (keys, message) => {
  expect(await userErrorOf(() => loadKeys(keys))).toMatch(message);
});

test('a name with a dot is not taken for a child element', async () => {
  const elements = { 'dc:a.dc': '{id}', 'dc:a': { dc: '{title}' } };
  expect((await feedOf([{ id: 1, title: 'A' }], { item: { elements } })).item.textOf('dc:a.dc')).toBe('1');
});
