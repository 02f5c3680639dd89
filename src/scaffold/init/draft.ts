import { UserError } from '../../errors/user-error.ts';
import { comment, withoutVariables, yamlLines } from '../yaml-text.ts';
import { guessColumns, type Guesses, type Role } from './guess-columns.ts';
import { guessFilters, type Filters } from './guess-filters.ts';
import type { Table } from './table.ts';

/** A profile as far as a table's schema can tell it. */
export interface Draft extends Filters {
  table: Table;
  /** Those that the database knew. The user must fill in the rest. */
  channel: { title?: string; link?: string; description?: string };
  columns: Guesses;
  item: { link?: string; guid?: string };
  /** The link's form is a guess. */
  guessesLink: boolean;
  markup?: Record<string, string>;
}

export async function draftFrom(table: Table): Promise<Draft> {
  const columns = guessColumns(table);
  const filters = await guessFilters(table, columns.date);
  // A row whose link needs a NULL is left out of the feed.
  for (const role of ['link', 'slug'] as const) {
    const column = columns[role];
    const isOverride = role === 'link' && columns.slug && /canonical/i.test(column?.name ?? '');
    if (column && (isOverride || (await table.hasBlanks(column, filters.conditions)))) {
      columns[role] = undefined;
    }
  }
  const { id, slug, link, title, summary, content } = columns;
  if (!title && !summary && !content) {
    throw new UserError(`No column of ${table.fullName} looks like a title, a summary or content.`, {
      hint: `Its columns are: ${table.columns.map(({ name }) => name).join(', ')}.\nChoose another table, or run "rssgen init" and edit its example.`,
    });
  }
  const keys = (['id', 'slug', 'link', 'title', 'summary', 'content'] as const).filter(
    (role) => columns[role],
  );
  const key = id || slug || link || !columns.date ? `{${keys[0] ?? ''}}` : `{date}-{${keys[0] ?? ''}}`;
  return {
    ...filters,
    table,
    channel: {},
    columns: { ...columns, slug: link && id ? undefined : slug },
    item: { link: link ? undefined : slug ? '/{slug}' : id && '/{id}', guid: guidTemplate(table, key) },
    guessesLink: !link && (slug ?? id) !== undefined,
    markup: content && /(md|markdown)$/i.test(content.name) ? { content: 'markdown' } : undefined,
  };
}

/** It holds no part of the link, which the user has yet to correct. */
export function guidTemplate(table: Table, key: string): string {
  return `${table.name.replace(/[{}]/g, '$&$&')}-${key}`;
}

/** What the user must still fill in, in words. */
export function stepsLeft({ channel, guessesLink, columns, markup }: Draft): string[] {
  const missing = (['title', 'link', 'description'] as const).filter((key) => channel[key] === undefined);
  return [
    ...(missing.length > 0 ? [`Fill in the feed's ${missing.join(', ')}.`] : []),
    ...(guessesLink ? ["Correct item.link to the form of an item's URL on your site."] : []),
    ...(columns.content && !markup ? [`If ${columns.content.name} is not HTML, set markup.content.`] : []),
    ...(columns.id ? [] : ['No id column was found. Check that item.guid is unique and never changes.']),
    ...(columns.date ? [] : ['No date column was found. Select one "as date", and order by it.']),
  ];
}

export function doubtText(doubt: string): string {
  return `The query does not filter on ${doubt}. If that marks unpublished rows, add it to the WHERE before you publish.`;
}

export function renderDraft(draft: Draft, variable: string): string {
  const { table, channel, item, markup } = draft;
  const isComplete = channel.title && channel.link && channel.description;
  return [
    comment(
      `Drafted from the table ${table.fullName}.${isComplete ? '' : '\nFill in the title, the link to your site, and the description.'}`,
    ),
    yamlLines({
      title: withoutVariables(channel.title ?? table.name),
      link: withoutVariables(channel.link ?? 'https://example.org/'),
      description: withoutVariables(channel.description ?? `The newest from ${channel.title ?? table.name}`),
    }),
    '',
    comment('The URL is in .env. An account that can only SELECT is best.'),
    `database: \${${variable}}`,
    '',
    comment(
      [
        'Each column fills the field of its name. Everything that this returns is public.',
        ...draft.doubts.map(doubtText),
      ].join('\n'),
    ),
    yamlLines({ query: queryOf(draft) }),
    '',
    comment(
      [
        ...(draft.guessesLink
          ? ["Correct item.link to an item's URL. A relative one starts at the link above."]
          : []),
        'Readers tell items apart by the guid. Once the feed is live, never change it.',
      ].join('\n'),
    ),
    yamlLines({ item }),
    '',
    comment('What each column holds: text, html, markdown or wordpress.'),
    markup ? yamlLines({ markup }) : comment('markup: { title: text, summary: html, content: html }'),
    '',
    comment('The time zone of dates that have none.\ntimezone: UTC'),
  ].join('\n');
}

export function chosenColumns({ columns }: Draft): [role: string, column: string][] {
  return (Object.keys(columns) as Role[]).flatMap((role) =>
    columns[role] ? [[role, columns[role].name]] : [],
  );
}

export function unusedColumns({ table, columns }: Draft): string[] {
  return table.columns.filter((column) => !Object.values(columns).includes(column)).map(({ name }) => name);
}

function queryOf(draft: Draft): string {
  const { table, columns, conditions } = draft;
  const selected = chosenColumns(draft).map(
    ([role, name]) => `  ${table.identifier(name)}${name === role ? '' : ` as ${role}`}`,
  );
  // PostgreSQL puts NULL first in a descending order. The id settles ties, so the order never changes by itself.
  const order = [columns.date, columns.id].flatMap((column) =>
    column
      ? [
          `${table.identifier(column.name)} desc${table.isPostgres && column === columns.date ? ' nulls last' : ''}`,
        ]
      : [],
  );
  return [
    `select\n${selected.join(',\n')}`,
    `from ${table.sql}`,
    ...(conditions.length > 0 ? [`where ${conditions.join('\n  and ')}`] : []),
    ...(order.length > 0 ? [`order by ${order.join(', ')}`] : []),
    'limit 50\n',
  ].join('\n');
}
