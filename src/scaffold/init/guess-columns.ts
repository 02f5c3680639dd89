import type { ColumnMetadata } from 'kysely';
import { foldName } from '../../text/names.ts';
import { isText, isTime, type Table } from './table.ts';

export type Role =
  'id' | 'guid' | 'title' | 'summary' | 'content' | 'date' | 'updated' | 'slug' | 'link' | 'author';

/** Each role's column, in the order in which the query will list them. */
export type Guesses = Partial<Record<Role, ColumnMetadata>>;

const PRIVATE = /pass|secret|token|hash|email|phone|private|internal/;

/** Each pattern is tried on every column's folded name before the next one is. */
const NAMES: Record<Exclude<Role, 'id' | 'guid'>, RegExp[]> = {
  title: [/^title$/, /^headline$/, /^(?!sub|seo|meta).*title$/, /^(subject|heading|name)$/],
  summary: [
    /^(summary|excerpt|description)$/,
    /^(teaser|abstract|blurb|intro|lead|subtitle)$/,
    /(summary|excerpt|description)$/,
  ],
  content: [
    /^(content|body)html$/,
    /^(content|body)$/,
    /^(html|text|article|story|message|markdown)$/,
    /(content|body)(md|markdown|text)?$/,
  ],
  date: [
    /^(published|publish|publication|pub)(at|on|date|time)$/,
    /^((posted|released?|post)(at|on|date)?|date(published|posted)?)$/,
    /^(date)?(created|inserted|added)(at|on|date|time)?$/,
  ],
  updated: [/^(date|last)?(updated|modified)(at|on|date)?$/],
  slug: [/^slug$/, /slug$/, /^(handle|alias)$/],
  link: [/^(link|url|permalink)$/, /^canonicalurl$/],
  author: [/^(author|authorname|byline)$/],
};

export function guessColumns(table: Table): Guesses {
  const taken = new Set<ColumnMetadata | undefined>();
  const free = (): ColumnMetadata[] => table.columns.filter((column) => !taken.has(column));
  const guesses: Guesses = { id: guessId(table) };
  taken.add(guesses.id);
  // Only its type tells such a date from a flag.
  const published = table.columns.find((column) => /^publish(ed)?$/i.test(column.name) && isTime(column));
  for (const [role, patterns] of Object.entries(NAMES) as [Role, RegExp[]][]) {
    const isDate = role === 'date' || role === 'updated';
    const candidates = free().filter((column) =>
      isDate
        ? !/bool|bit|tinyint/i.test(column.dataType)
        : isText(column) && !PRIVATE.test(foldName(column.name)),
    );
    guesses[role] = patterns.flatMap((pattern) =>
      candidates.filter(({ name }) => pattern.test(foldName(name))),
    )[0];
    taken.add(guesses[role]);
  }
  guesses.date =
    published ??
    guesses.date ??
    free().find((column) => isTime(column) && !/delet|expir|archiv|birth|end/i.test(column.name));
  return guesses;
}

function guessId(table: Table): ColumnMetadata | undefined {
  const [first] = table.columns;
  return (
    table.column('id') ??
    table.columns.find(({ isAutoIncrementing }) => isAutoIncrementing) ??
    table.column(`${table.name.replace(/ies$/i, 'y').replace(/s$/i, '')}id`) ??
    table.column('uuid') ??
    table.column('guid') ??
    (first && /(_id|Id|ID|^pk)$/.test(first.name) ? first : undefined)
  );
}

/** How much a table looks like one of posts: 0 if it has no text for a feed to show. */
export function likelihood(table: Table): number {
  const { title, summary, content, date, slug } = guessColumns(table);
  if (!title && !summary && !content) return 0;
  const hasTitle = title !== undefined && foldName(title.name) !== 'name';
  return [true, hasTitle, summary, content, date, slug].filter(Boolean).length;
}
