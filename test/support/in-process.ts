import { planFiles } from '../../src/build/plan-files.ts';
import { loadProject } from '../../src/config/project.ts';
import { loadSettings } from '../../src/config/settings.ts';
import { describeError, Problem } from '../../src/diagnostics/problem.ts';
import { FEED_FORMATS } from '../../src/formats/formats.ts';
import { Collector } from '../../src/items/collector.ts';
import { Project } from './project.ts';
import { parseXml } from './xml.ts';

const NOW = Date.UTC(2025, 0, 1);

/** Reads a project's first profile. */
export function load(project) {
  if (!project.has('rssgen.yaml')) project.settings({ baseUrl: 'https://example.org/feeds/' });
  const settings = loadSettings({ config: project.path('rssgen.yaml') });
  const [{ profile, error, warnings }] = loadProject(settings).entries;
  if (error) throw error;
  return { settings, profile, warnings };
}

export const loadKeys = (keys) => load(new Project().profile('news', keys));

/** The text of the error that `work` ends in. It must be one of our own. */
export async function problemOf(work) {
  const error = await Promise.resolve()
    .then(work)
    .then(
      () => new Error('There was no error.'),
      (thrown) => thrown,
    );
  if (!(error instanceof Problem)) throw error;
  return describeError(error);
}

/** Rows to documents, with no database and no output folder. Rows are objects, or `{columns, rows}`. */
export async function render({ profile, settings }, given) {
  const { columns, rows } = given.columns
    ? given
    : { columns: Object.keys(given[0]), rows: given.map(Object.values) };
  const collector = await Collector.create(profile, NOW);
  collector.add(columns, rows);
  const collection = collector.finish();
  const planned = await planFiles(profile, collection, { project: { settings }, options: { prune: true } });
  const files = Object.fromEntries(
    planned.map(({ format, model }) => [model.mark.path, [...FEED_FORMATS[format].render(model)].join('')]),
  );
  const channel = files['news.rss'] && parseXml(files['news.rss']).child('channel');
  const items = channel?.all('item');
  return {
    ...collection,
    files,
    channel,
    items,
    item: items?.[0],
    codes: collection.warnings.map(({ code }) => code),
  };
}

export const feedOf = (rows, keys = {}) => render(loadKeys(keys), rows);
