import type { Column } from '../../../database/catalog.ts';
import { parseFeedDate } from '../../../formats/time.ts';
import type { Template } from '../../../items/templates/template.ts';
import { cleanText } from '../../../text/clean.ts';
import { count } from '../../../text/numbers.ts';
import { isOnSite } from '../../../text/url.ts';
import { APPLICATIONS, draftTable } from '../apps/applications.ts';
import type { Draft } from '../draft.ts';
import { guessColumns, type Guesses } from '../guess-columns.ts';
import { SAMPLE_ROWS, type Table } from '../schema/table.ts';
import { analyzeVisibility } from '../visibility/analyze.ts';
import { looksLikeTime } from '../visibility/factors.ts';
import { isFilter } from '../visibility/finding.ts';
import { readHtml, type SiteVisitor, type Survey, surveySite } from './discover.ts';
import { learnFilters, type Probe, spread } from './filter.ts';
import { matchTables, matchTexts, type TextExample, type TextSource, type TitleMatch } from './match.ts';
import { Sample, type SampledRow, type Sighting } from './sample.ts';
import { withTemplate } from './template.ts';

interface Learned {
  draft: Draft;
  evidence: string[];
}

/** Why the site gave no draft, and its most likely table. */
export interface NotLearned {
  failure: string;
  table?: Table;
}

/** Learns the table, its fields, links, filters and guids from what the site shows to a visitor. */
export async function learnFromSite(
  tables: readonly Table[],
  site: SiteVisitor,
): Promise<Learned | NotLearned> {
  const survey = await surveySite(site);
  const matches = await matchTables(tables, survey.pages);
  for (const match of matches.slice(0, 3)) {
    const application = APPLICATIONS.find((known) => !known.isFramework && known.matches(match.table));
    const learned = application
      ? await confirmDraft(await application.draft(match.table), match, survey, site)
      : await learnTable(match, survey, site);
    if (learned) return learned;
  }
  const [match] = matches;
  if (match) {
    const failure = `The site shows rows of ${match.table.name}, but no template of its columns gives their URLs. Set item.link, and test it with "rssgen check --verify".`;
    return { failure, table: match.table };
  }
  const start = await site.get(site.url);
  const cause =
    start.kind === 'page'
      ? `no heading on ${count(survey.pages.length, 'page')} is in the newest ${count(SAMPLE_ROWS, 'row')} of a table`
      : `the page ${start.reason}`;
  return {
    failure: `${site.url} shows no row to a visitor: ${cause}. If the site is public, delete this profile and give --site the URL of one recent item.`,
  };
}

async function learnTable(
  match: TitleMatch,
  survey: Survey,
  site: SiteVisitor,
): Promise<Learned | undefined> {
  const { table, title } = match;
  const guesses: Guesses = { ...guessColumns(table), title, link: undefined };
  guesses.date ??= await findDate(table);
  const visibility = await analyzeVisibility(table, guesses);
  const sample = await Sample.read(match, guesses.date, visibility, site);
  const sightings = sample.findOn(survey.pages);
  const link = await sample.learnLink(sightings);
  if (!link) return undefined;

  const fitting = sightings.filter(({ sampled, text }) => sample.hasLink(link, sampled, text));
  const probes: (Probe & { row: SampledRow })[] = sample.rows
    // A row with a future date is held, whatever else it has.
    .filter(({ date }) => (parseFeedDate(date) ?? 0) <= Date.now())
    .map((row) => ({
      row,
      passes: row.passes,
      values: row.factors,
      request: () => sample.verdictOn(link, row),
    }));
  for (const probe of probes) {
    if (fitting.some(({ sampled }) => sampled === probe.row)) probe.verdict = 'shown';
  }
  const guessed = visibility.findings.filter(isFilter);
  let { filters, evidence } = await learnFilters(probes, guessed, visibility.factors);

  const shown = probes.flatMap(({ row, verdict }) => (verdict === 'shown' ? row : []));
  const texts = await matchTexts(match, await pagesOf(spread(shown, 10), link, sample, site));
  // If the text is in a table that extends this one, the rows without it are of other kinds, such as a home page.
  const at = visibility.factors.findIndex(
    ({ referrer }) => referrer && referrer === texts.content?.extension,
  );
  const kind = visibility.factors[at]?.conditionFor(['yes']);
  if (kind !== undefined) {
    const ofKind = probes.filter(({ values }) => values[at] === 'yes');
    ({ filters, evidence } = await learnFilters(ofKind, guessed, visibility.factors));
    filters.unshift({ condition: kind });
  }

  const drafted = await draftTable(table, { ...guesses, summary: undefined, content: undefined }, filters);
  const channel = await readChannel(site, survey, fitting);
  const draft = withTemplate(
    { ...withTexts(drafted, texts), channel, verify: true },
    'link',
    link,
    sample.variables,
  );
  const guids = learnGuids(draft, link, sample, survey);
  const about = `${draft.item.link ?? ''} gives the URLs of ${count(fitting.length, 'page')} that the site lists.`;
  return { draft: guids.draft, evidence: [about, ...evidence, ...guids.evidence] };
}

/** A known application's rules are not guesses. The site settles its links, and what it would have asked about rows. */
async function confirmDraft(
  known: Draft,
  match: TitleMatch,
  survey: Survey,
  site: SiteVisitor,
): Promise<Learned> {
  const { table } = match;
  const findings = known.findings.filter(
    (finding) => isFilter(finding) || !(finding.suggestion ?? finding.choices),
  );
  const columnOf = (field: string): Column | undefined =>
    known.select.find(({ alias }) => alias === field)?.column;
  const summary = columnOf('summary');
  const hasSummary = { condition: summary ? `not ${table.isBlank(summary)}` : '1 = 0' };
  const visibility = { findings: [...findings, hasSummary], factors: [], unseen: [] };
  const sample = await Sample.read(match, table.column('post_date') ?? columnOf('date'), visibility, site);
  const sightings = sample
    .findOn(survey.pages)
    .filter(({ sampled }) => !sampled.passes.slice(0, -1).includes(false));
  const link = await sample.learnLink(sightings);

  // Many themes do not show a post's excerpt, and `verify` would then leave it out with a warning.
  const summarized = sample.rows.filter(({ passes }) => !passes.includes(false)).slice(0, 3);
  const texts = link && (await matchTexts(match, await pagesOf(summarized, link, sample, site)));
  const isSummaryShown = [texts?.summary, texts?.content].some((text) => text?.column === summary);
  const select = known.select.filter(({ alias }) => alias !== 'summary' || isSummaryShown);

  const found = await readChannel(site, survey, sightings);
  const {
    title = found.title,
    description = found.description,
    language = found.language,
    link: home,
  } = known.channel;
  const isOwnLink = home !== undefined && isOnSite(new URL(home), site.url);
  const channel = { title, description, language, link: isOwnLink ? home : found.link?.replace(/\/?$/, '/') };
  const draft = { ...known, channel, select, findings, verify: true };
  return {
    draft: isOwnLink || !link ? draft : withTemplate(draft, 'link', link, sample.variables),
    evidence: [`The titles of ${count(sightings.length, 'page')} are in ${table.name}.`],
  };
}

async function pagesOf(
  rows: readonly SampledRow[],
  link: Template,
  sample: Sample,
  site: SiteVisitor,
): Promise<TextExample[]> {
  const pages = await Promise.all(rows.map((row) => site.page(sample.linkOf(link, row))));
  return rows.flatMap(({ condition }, at) => (pages[at] ? { condition, page: pages[at] } : []));
}

/** With the guids of the site's own feed, its subscribers see nothing twice. */
function learnGuids(draft: Draft, link: Template, sample: Sample, { feed }: Survey): Learned {
  const examples = (feed?.entries ?? []).slice(0, 20).flatMap(({ id, link: url, title }) => {
    const row =
      sample.rows.find((each) => sample.hasLink(link, each, url?.replace(/[?&]utm_.*/, ''))) ??
      sample.rows.find((each) => each.title === title);
    return row && id !== undefined
      ? { row: row.variables, text: id, isLink: id === sample.linkOf(link, row) }
      : [];
  });
  if (examples.length === 0) return { draft, evidence: [] };
  const evidence = ['The guids are those of the site’s feed.'];
  if (examples.every(({ isLink }) => isLink)) {
    return { draft: { ...draft, item: { ...draft.item, guid: undefined } }, evidence };
  }
  const { templates, explained } = sample.templatesFor(examples);
  const [guid] = explained === examples.length ? templates : [];
  if (guid) return { draft: withTemplate(draft, 'guid', guid, sample.variables), evidence };
  return {
    draft,
    evidence: ['No template gives the guids of the site’s feed, so its subscribers would see items again.'],
  };
}

/** For a table whose names are in another language. */
async function findDate(table: Table): Promise<Column | undefined> {
  for (const column of table.columns.filter((other) => other !== table.key)) {
    const counts = await table.countValues(column);
    const values = counts.flatMap(({ value }) => value ?? []);
    if (values.length * 2 > counts.length && looksLikeTime(column, values)) return column;
  }
  return undefined;
}

/** The channel's link is the page that the user gave, or that the feed names, if the items are below it. */
async function readChannel(
  site: SiteVisitor,
  { feed }: Survey,
  items: readonly Sighting[],
): Promise<Draft['channel']> {
  const isAbove = (url = '?'): boolean =>
    items.some(({ text }) => text.startsWith(url.replace(/\/?$/, '/')) && text.length > url.length + 1);
  const link = [site.url, feed?.link].find(isAbove) ?? new URL('/', site.url).href;
  const home = await site.page(link);
  const { siteName, description, language } = home ? readHtml(home) : {};
  const title =
    cleanText(feed?.title ?? '') ?? siteName ?? cleanText(home?.headings[0]?.text.replace(/\s+/g, ' ') ?? '');
  return {
    link,
    title,
    description: feed?.description ?? description ?? (title && `The newest from ${title}`),
    language,
  };
}

function withTexts(draft: Draft, texts: Partial<Record<'summary' | 'content', TextSource>>): Draft {
  const [select, markup] = [[...draft.select], { ...draft.markup }];
  for (const alias of ['content', 'summary'] as const) {
    const text = texts[alias];
    if (!text || select.some((other) => other.alias === alias)) continue;
    select.splice(select.findIndex((other) => other.alias === 'title') + 1, 0, { ...text, alias });
    if (text.markup) markup[alias] = text.markup;
  }
  return { ...draft, select, markup };
}
