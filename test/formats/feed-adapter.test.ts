import { jest } from '@jest/globals';
import { Feed } from 'feed';
import writerOptions from 'xml-js/lib/options-helper.js';
import { rssItems } from '../../src/formats/rss/feed-adapter.ts';

test('the object that keeps the XML writer fast has the keys of its options, in their order', () => {
  const check = jest.spyOn(writerOptions, 'checkFnExists');
  rssItems([[{ name: 'title', text: 'A' }]]);
  const [[, options]] = check.mock.calls;
  expect(Object.keys(Feed.optionsShape)).toEqual(Object.keys(options));
});
