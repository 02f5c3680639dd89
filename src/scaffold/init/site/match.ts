import type { Markup } from '../../../config/names.ts';
import { detectCommonMarkup } from '../../../content/detect-markup.ts';
import { plainTextOf } from '../../../content/html/sanitize.ts';
import { MARKUPS } from '../../../content/markups.ts';
import type { Column } from '../../../database/catalog.ts';
import { ignoringErrors } from '../../../errors/file-error.ts';
import type { Page } from '../../../verify/page.ts';
import { compareWithPage, flatText, visibleNodes, WordIndex, wordsOf } from '../../../verify/words.ts';
import { fits, guessColumns } from '../guess-columns.ts';
import { isIndexOrPeople, isSecondary, scoreOf } from '../rank-tables.ts';
import { childrenOf, isExtension, lookUp } from '../schema/relations.ts';
import type { Table, Value } from '../schema/table.ts';

export const TITLE_LENGTH = 300;

/** A column whose values are the headings of some pages. */
export interface TitleMatch {
  table: Table;
  title: Column;
  score: number;
}

export function titleKey(text: string | undefined): string {
  return wordsOf(plainTextOf(text ?? '')).join(' ');
}

/** The titles that a page may be about: its main heading and the parts of its window title, or else any heading. */
export function titlesOn({ headings }: Page, titles: ReadonlySet<string>): string[] {
  const parts = (headings[0]?.text ?? '').split(/\s[|·•»:–—-]+\s|: /);
  const joined = parts.flatMap((_, start) =>
    parts.slice(start).map((__, at) => parts.slice(start, start + at + 1).join(' ')),
  );
  const among = (texts: string[]): string[] =>
    [...new Set(texts.map((text) => wordsOf(text).join(' ')))].filter((key) => titles.has(key));
  const main = among([...joined, ...headings.flatMap(({ level, text }) => (level === 1 ? text : []))]);
  const others = among(headings.map(({ text }) => text));
  // A list of posts has many.
  return main.length > 0 ? main : others.length <= 2 ? others : [];
}

/** The tables whose rows appear on the pages, the most likely first. */
export async function matchTables(tables: readonly Table[], pages: readonly Page[]): Promise<TitleMatch[]> {
  const headings = pages.map((page) => page.headings.map(({ text }) => text).join(' ')).join(' ');
  const headingWords = new Set(wordsOf(headings));
  const matches: TitleMatch[] = [];
  for (const table of tables) {
    const columns = table.columns.filter((column) => fits('title', column) || column.type === 'other');
    if (
      columns.length === 0 ||
      (tables.length > 1 && isIndexOrPeople(table)) ||
      !(await table.isReadable())
    ) {
      continue;
    }
    const rows = await table.evaluate(columns.map((column) => table.shortened(column, TITLE_LENGTH)));
    const scored = columns.map((title, at) => {
      // The cheap test first, since there may be a million values.
      const values = rows
        .flatMap((row) => row[at] ?? [])
        .filter(
          (value) =>
            /^[^a-z]|^.{0,30}[<&]/i.test(value) || headingWords.has(wordsOf(value.slice(0, 60))[0] ?? ''),
        );
      const byKey = new Map(
        values.filter((value) => /\p{L}/u.test(value)).map((value) => [titleKey(value), value]),
      );
      const keys = new Set(byKey.keys());
      const found = new Set(pages.flatMap((page) => titlesOn(page, keys).slice(0, 1)));
      // A slug has its title's words, but not its spelling.
      const exact = [...found].filter((key) => headings.includes(byKey.get(key) ?? '')).length;
      return {
        table,
        title,
        score:
          found.size +
          (found.size > 0 ? exact / 100 + Number(title === guessColumns(table).title) / 1000 : 0),
      };
    });
    const [best] = scored.sort((a, b) => b.score - a.score);
    if (!best || best.score === 0) continue;
    // Tags have pages too, and revisions have the same titles.
    const weight = isSecondary(table) ? 0.2 : 1 + (await scoreOf(table)) / 10;
    matches.push({ ...best, score: best.score * weight });
  }
  return matches.sort((a, b) => b.score - a.score);
}

/** A value that a page may show as an item's text. */
export interface TextSource {
  expression: string;
  /** In words. */
  source: string;
  column?: Column;
  /** It is in this table, which extends the feed's. */
  extension?: Table;
  markup?: Markup;
}

/** A page, and the condition that selects its row. */
export interface TextExample {
  page: Page;
  condition: string;
}

/** Finds the columns whose text the pages show: the longest is the content, and another may be the summary. */
export async function matchTexts(
  { table, title }: TitleMatch,
  examples: readonly TextExample[],
): Promise<Partial<Record<'summary' | 'content', TextSource>>> {
  const isProse = (column: Column): boolean => column !== title && fits('content', column);
  const sources: TextSource[] = table.columns
    .filter(isProse)
    .map((column) => ({ expression: table.quote(column), source: column.name, column }));
  for (const relation of (await childrenOf(table, () => true)).filter(isExtension)) {
    const { from } = relation;
    for (const column of (await from.isReadable()) ? from.columns.filter(isProse) : []) {
      sources.push({
        expression: lookUp(relation, from, from.quote(column)),
        source: `${from.name}.${column.name}`,
        extension: from,
      });
    }
  }
  const rows: Value[][] = [];
  for (const { condition } of examples) {
    rows.push(
      (
        await table.evaluate(
          [table.quote(title), ...sources.map(({ expression }) => expression)],
          [condition],
          1,
        )
      )[0] ?? [],
    );
  }

  const shown: (TextSource & { words: number; texts: string[] })[] = [];
  for (const [at, source] of sources.entries()) {
    const values = rows.map((row) => row[at + 1]);
    const detected = detectCommonMarkup(values.filter((value) => value !== undefined));
    if (detected === 'json' || detected === 'escaped') continue;
    const render = await MARKUPS[detected ?? 'html']();
    const texts = values.map(
      (value) =>
        ignoringErrors(() => render(value ?? '', { base: '', sanitize: false, textLength: 0 }).html) ?? '',
    );
    const results = examples
      .flatMap(({ page }, row) =>
        // A slug or a second title repeats the heading.
        new WordIndex(rows[row]?.[0] ?? '').has(wordsOf(texts[row] ?? ''))
          ? []
          : compareWithPage(texts[row] ?? '', page.text),
      )
      .filter(({ words }) => words > 0);
    const whole = results.filter(({ missing }) => missing.length === 0);
    const words = results.reduce((sum, result) => sum + result.shown, 0);
    const isNamed = Object.entries(guessColumns(table)).some(
      ([role, column]) => /summary|content/.test(role) && column === source.column,
    );
    if (whole.length === 0 || whole.length * 2 < results.length || (words < results.length * 4 && !isNamed)) {
      continue;
    }
    // Rendered HTML is better than its source or a plain copy.
    const bonus = { html: 1.3, ghost: 1.3, richtext: 1.2, markdown: 1.1 }[String(detected)] ?? 1;
    shown.push({
      ...source,
      markup: detected === 'html' ? undefined : detected,
      words: words * bonus,
      texts,
    });
  }
  const [content, ...others] = shown.sort((a, b) => b.words - a.words);
  const isCopy = ({ words }: { words: number }): boolean => words * 2 > (content?.words ?? 0);
  const isApart = ({ texts }: { texts: string[] }): boolean =>
    texts.some(
      (text, row) =>
        compareWithPage(text, new WordIndex(flatText(visibleNodes(content?.texts[row] ?? '')))).missing
          .length > 0,
    );
  return { content, summary: others.find((other) => !isCopy(other) || isApart(other)) };
}
