import { parseRssFeed } from 'feedsmith';
import { feedOf, load, loadKeys, render, userErrorOf } from '../support/in-process.ts';
import { Project } from '../support/project.ts';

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
