import { APPLICATIONS } from './apps/applications.ts';
import { guessColumns } from './guess-columns.ts';
import type { Table } from './schema/table.ts';
import { anyWord, snakeCase } from './schema/words.ts';

/** Copies and records of other rows, and tables of personal data. */
const PRIVATE_TABLE =
  anyWord(`v [a-z]*versions? [a-z]*revisions? logs? [a-z]*history audits? audit[a-z]* drafts
  (?<!(release|patch|show)_)notes messages privmsgs e?mails inbox users customers orders tickets submissions`);
/** Tables that support the content. */
const SUPPORTING_TABLE =
  anyWord(`[a-z]*comments? replies migrations? cache previews? files? media uploads? attachments?
  assets? categories tags settings templates? notifications? translations? rich_texts meta`);
const CONTENT_TABLE =
  /(posts?|articles?|news|topics?|statuses|stories|story|entries|entry|releases?|episodes?|discussions?|content|node_field_data)$/;

export interface TableRanking {
  /** The most likely first. */
  likely: string[];
  others: string[];
  /** Undefined if several tables are equally likely. */
  best?: string;
}

export function isPrivateTable({ name }: Table): boolean {
  return PRIVATE_TABLE.test(snakeCase(name)) && !CONTENT_TABLE.test(snakeCase(name));
}

export async function rankTables(tables: readonly Table[]): Promise<TableRanking> {
  const scored: { name: string; score: number }[] = [];
  for (const table of tables) scored.push({ name: table.fullName, score: await scoreOf(table) });
  const likely = scored.filter(({ score }) => score > 0).sort((a, b) => b.score - a.score);
  const [first, second] = likely;
  return {
    likely: likely.map(({ name }) => name),
    others: scored.filter(({ score }) => score <= 0).map(({ name }) => name),
    best: first?.score === second?.score ? undefined : first?.name,
  };
}

async function scoreOf(table: Table): Promise<number> {
  const name = snakeCase(table.name);
  const { title, summary, content, date, slug } = guessColumns(table);
  const isContent = CONTENT_TABLE.test(name);
  const isSecondary = !isContent && (PRIVATE_TABLE.test(name) || SUPPORTING_TABLE.test(name));
  if (isSecondary || !(title ?? summary ?? content)) return 0;
  const hasTitle = title !== undefined && table.baseName(title) !== 'name';
  const columns = [hasTitle, hasTitle, summary, content, date, slug].filter(Boolean).length;
  if (columns === 0 || !(await table.isReadable())) return 0;
  const isKnown = APPLICATIONS.some((application) => application.matches(table));
  return columns + (isContent ? 3 : 0) + (isKnown ? 2 : 0) + ((await table.hasRows()) ? 3 : 0);
}
