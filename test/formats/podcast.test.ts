import { parseRssFeed } from 'feedsmith';
import { feedOf, load, loadKeys, render, userErrorOf } from '../support/in-process.ts';
import { Project } from '../support/project.ts';
import { parseXml } from '../support/xml.ts';

const podcast = {
  author: 'The Shed',
  image: '/cover.jpg',
  category: ['technology', 'Society & Culture > Documentary'],
  explicit: false,
};
const show = (more = {}) => ({ language: 'en', podcast: { ...podcast, ...more } });
const episode = { id: 1, title: 'Pilot', enclosure_url: '/1.m4a', enclosure_length: 1000 };

test('another parser reads back the show and its episode', async () => {
  const more = {
    owner: { name: 'Desk', email: 'desk@example.org' },
    type: 'serial',
    locked: true,
    funding: '/give',
    complete: true,
  };
  const row = {
    ...episode,
    duration: '1:02:03',
    episode: 4,
    season: 2,
    episode_type: 'Full',
    explicit: 1,
    transcript: '/1.vtt',
    chapters: '/1.json',
  };
  const { files, codes } = await feedOf([row], show(more));
  expect(codes).toEqual([]);
  expect(parseRssFeed(files['news.rss'])).toMatchObject({
    itunes: {
      author: 'The Shed',
      image: 'https://example.org/cover.jpg',
      categories: [
        { text: 'Technology' },
        { text: 'Society & Culture', categories: [{ text: 'Documentary' }] },
      ],
      explicit: false,
      type: 'serial',
      complete: true,
      owner: more.owner,
    },
    podcast: { locked: { value: true }, fundings: [{ url: 'https://example.org/give' }] },
    items: [
      {
        enclosures: [{ type: 'audio/x-m4a', length: 1000 }],
        itunes: { duration: 3723, episode: 4, season: 2, episodeType: 'full', explicit: true },
        podcast: { transcripts: [{ type: 'text/vtt' }], chapters: { type: 'application/json+chapters' } },
      },
    ],
  });
  expect(files['news.rss']).toMatch(/<rss [^>]*xmlns:itunes=[^>]*xmlns:podcast=/);
});

test('the show’s guid is the UUIDv5 of its address, without the scheme', async () => {
  const project = new Project().settings({ baseUrl: 'https://example.org/feeds' }).profile('news', show());
  expect((await render(load(project), [episode])).channel.textOf('podcast:guid')).toBe(
    '2c356f20-996f-597b-9e91-28280b6293ff',
  );
});

test.each([
  [show({ category: 'Tecnology' }), /Did you mean Technology\?/],
  [show({ category: 'Documentary' }), /Did you mean Society & Culture > Documentary\?/],
  [show({ owner: { name: 'Desk' } }), /Add podcast\.owner\.email/],
  [{ podcast: { author: 'x' } }, /podcast\.image[^]*podcast\.category[^]*podcast\.explicit[^]*language/],
])('what a directory requires is an error: %j', async (keys, message) => {
  expect(await userErrorOf(() => loadKeys(keys))).toMatch(message);
});

test('what a directory would refuse in a row is a warning', async () => {
  const rows = [
    episode,
    { ...episode, id: 2 },
    { ...episode, id: 3, enclosure_url: null },
    { ...episode, id: 4, enclosure_url: '/4.ogg', enclosure_length: null },
  ];
  const { items, codes } = await feedOf(rows, show());
  expect([items.length, codes]).toEqual([
    3,
    ['podcast-duplicate', 'podcast-incomplete', 'podcast-file-type', 'podcast-length'],
  ]);
});

describe('show notes in content', () => {
  const descriptionOf = async (content) =>
    (await feedOf([{ ...episode, content }], show())).item.textOf('description');

  test('are the description, with their links', async () => {
    const notes = `<p>${'Words. '.repeat(100)}<a href="https://example.net/">Sponsor</a></p>`;
    expect(await descriptionOf(notes)).toBe(notes);
  });

  test.each([
    [
      '<p><b>Tomato &amp; basil</b> <a href="https://example.net/">café</a></p>',
      /(>|Tomato|&amp;|basil)…(<\/\w+>)*$/,
    ],
    ['<ul><li>日本語の文章😀</li></ul>', /(…<\/li><\/ul>|<\/ul>…)$/],
    ['😀', /😀…$/u],
  ])('are cut cleanly to 4,000 bytes: %s', async (piece, ending) => {
    const description = await descriptionOf(piece.repeat(2000));
    expect(Buffer.byteLength(description)).toBeLessThanOrEqual(4000);
    expect(Buffer.byteLength(description)).toBeGreaterThan(3900);
    expect([description, parseXml(`<notes>${description}</notes>`).name]).toEqual([
      expect.stringMatching(ending),
      'notes',
    ]);
  });
});

test('an episode’s image is not written as a second enclosure', async () => {
  const { item, files } = await feedOf([{ ...episode, image_url: '/1.jpg' }], {
    ...show(),
    formats: ['rss', 'atom'],
  });
  expect(item.child('itunes:image').attributes.href).toBe('https://example.org/1.jpg');
  expect(Object.values(files).join()).not.toContain('media:content');
});

test.each([
  [[], {}, { language: 'pt-BR' }],
  [['podcast-owner'], {}, { podcast }],
  [['podcast-format'], {}, { formats: ['atom'] }],
  [['podcast-language'], {}, { language: 'jp' }],
  [['podcast-language'], {}, { language: 'eng' }],
  [['podcast-date'], { date: null }, {}],
  [['podcast-media-type'], { enclosure_type: 'audio/mp3' }, {}],
  [['podcast-transcript'], { transcript: '/1.pdf' }, {}],
])('the notices are %j for %j and %j', async (expected, row, keys) => {
  const good = { ...episode, date: '2024-03-01', transcript: '/1.srt' };
  const { notices, codes } = await feedOf([{ ...good, ...row }], {
    ...show({ owner: { email: 'desk@example.org' } }),
    ...keys,
  });
  expect([notices.map(({ code }) => code), codes]).toEqual([expected, []]);
});
