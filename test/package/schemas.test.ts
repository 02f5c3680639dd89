import { readdirSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import Ajv from 'ajv';
import { parse } from 'yaml';
import { ROOT } from '../support/machine.ts';

const read = (path) => readFileSync(join(ROOT, path), 'utf8');
const schemaOf = (kind) => JSON.parse(read(`dist/schemas/${kind}.json`));
const accepts = (kind, text) =>
  new Ajv({ strict: true, allowUnionTypes: true }).validate(schemaOf(kind), parse(text));

test('the examples are valid', () => {
  const names = readdirSync(join(ROOT, 'profiles')).filter((name) => name.endsWith('.yaml'));
  expect(names.filter((name) => accepts('profile', read(`profiles/${name}`)))).toEqual([
    'blog.yaml',
    'podcast.yaml',
    'tips.yaml',
  ]);
  expect(accepts('settings', read('rssgen.yaml'))).toBe(true);
});

test.each([
  'title: 1.10',
  'limit: ${LIMIT}',
  'formats: atom',
  'item: {title: {headline}}',
  'database: {type: mysql, ssl: true}',
])('an editor accepts %s, as rssgen does', (text) => expect(accepts('profile', text)).toBe(true));

test.each(['titel: News', 'limit: many', 'formats: [html]', 'item: {enclosure: {url: a, size: 1}}'])(
  'an editor marks %s',
  (text) => expect(accepts('profile', text)).toBe(false),
);

test.each(['profile', 'settings'])('every key of the %s schema has a description', (kind) => {
  const keys = [];
  JSON.stringify(
    schemaOf(kind),
    (name, value) => (name === 'properties' && keys.push(...Object.entries(value)), value),
  );
  expect(keys.length).toBeGreaterThan(50);
  expect(keys.filter(([, { description }]) => !description)).toEqual([]);
});
