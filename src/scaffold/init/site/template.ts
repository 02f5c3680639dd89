import type { Column } from '../../../database/catalog.ts';
import { isPrivateName } from '../../../items/columns/private-names.ts';
import { fillStrictly, type Template } from '../../../items/templates/template.ts';
import type { Draft, Selection } from '../draft.ts';
import { labelOf } from '../guess-columns.ts';
import { reachOf, throughPath } from '../schema/relations.ts';
import { isText, type Value } from '../schema/table.ts';
import { snakeCase } from '../schema/words.ts';
import { looksLikeTime } from '../visibility/column-factors.ts';
import type { TitleMatch } from './match.ts';

/** Enough for a URL with a date, a section and a slug, each of which several columns could explain. */
const MAX_TEMPLATES = 500;
/** The name of each, and its place in an ISO date. */
const DATE_PARTS = [
  ['year', 1, 4],
  ['month', 6, 2],
  ['day', 9, 2],
  ['year', 3, 2],
] as const;
const MONTHS = 'janfebmaraprmayjunjulaugsepoctnovdec';
/** What sites drop from a title when they make its slug. */
const PUNCTUATION = [',', '.', ':', '!', '#', "''", '(', ')', '?'];

/** A value that a URL or a guid may contain. */
export interface Variable extends Selection {
  /** It counts as a variable even while all rows agree in it, as a year may. */
  isDatePart?: boolean;
  /** It only approximates the site's code, so a stored value that fits as well is better. */
  isGuess?: boolean;
}

/** A row's variables, and the text that they should give. */
export interface Example {
  row: readonly Value[];
  text: string;
}

/** The row's own columns, the parts of its dates, and the columns of the rows that it refers to. */
export async function variablesOf(
  { table, title }: TitleMatch,
  date: Column | undefined,
): Promise<Variable[]> {
  const { functions } = table.schema;
  const variables: Variable[] = [];
  const add = (name: string, expression: string, source: string, more: Partial<Variable> = {}): void => {
    variables.push({ alias: `url_${snakeCase(name).replace(/^url_|\W/g, '')}`, expression, source, ...more });
  };
  for (const reach of await reachOf(table)) {
    const { table: owner, path } = reach;
    if (!(await owner.isReadable())) continue;
    const rows = await owner.evaluate(
      owner.columns.map((column) => owner.shortened(column, 400)),
      [],
      100,
    );
    // The item's own date first, since another often has the same day.
    for (const column of new Set([...(path.length === 0 && date ? [date] : []), ...owner.columns])) {
      const values = rows.flatMap((row) => row[owner.columns.indexOf(column)] ?? []);
      const [name, source] =
        path.length === 0
          ? [column.name, column.name]
          : [`${owner.name}_${column.name}`, `${owner.name}.${column.name}`];
      const quoted = owner.quote(column);
      if (looksLikeTime(column, values)) {
        const digits =
          column.type === 'text' ? undefined : values.find((value) => /^\d{10}(\d{3})?$/.test(value))?.length;
        const text = digits
          ? functions.fromUnix(digits === 13 ? `${quoted} / 1000` : quoted)
          : functions.text(quoted);
        for (const [part, start, length] of path.length === 0 ? DATE_PARTS : []) {
          const expression = functions.substring(text, start, length);
          const number = functions.integer(`nullif(${expression}, '')`);
          const forms = [expression];
          if (part !== 'year' && !values.includes('')) forms.push(number);
          if (part === 'month' && !values.includes('')) {
            forms.push(functions.substring(`'${MONTHS}'`, `${number} * 3 - 2`, 3));
          }
          for (const form of forms) add(part, form, `the ${part} of ${source}`, { isDatePart: true });
        }
      } else if (
        !isPrivateName(column.name) &&
        column.type !== 'boolean' &&
        values.every((value) => value.length < 400 && !value.includes('\n'))
      ) {
        add(name, throughPath(reach, quoted), source, { column: path.length === 0 ? column : undefined });
        // A stored path may start with a root that the site leaves out.
        const root = values.map((value) => /^\/[^/]+(?=\/.)/.exec(value)?.[0]).find(Boolean);
        if (root) {
          add(
            name,
            throughPath(reach, functions.substring(quoted, root.length + 1, 2000)),
            `${source}, without ${root}`,
          );
        }
        if (isText(column) && (column === title || column === labelOf(owner))) {
          const bare = PUNCTUATION.reduce((inner, mark) => `replace(${inner}, '${mark}', '')`, quoted);
          for (const form of [
            `lower(replace(${bare}, ' ', '-'))`,
            `lower(replace(${quoted}, ' ', '-'))`,
            `replace(${quoted}, ' ', '_')`,
          ]) {
            add(name, throughPath(reach, form), `${source}, as a slug`, { isGuess: true });
          }
        }
      }
    }
  }
  return variables;
}

/**
 * The templates that give the most examples, the most likely first. `rows` tell which variables vary.
 * `normalize` makes two spellings of one text equal.
 */
export function findTemplates(
  examples: readonly Example[],
  variables: readonly Variable[],
  rows: readonly (readonly Value[])[],
  normalize: (text: string) => string,
): { templates: Template[]; explained: number } {
  const variety = variables.map((_, at) => new Set(rows.map((row) => row[at])).size);
  const usable = [...variables.keys()].filter(
    (at) => (variety[at] ?? 0) > 1 || rows.length === 1 || variables[at]?.isDatePart,
  );
  const fill = (template: Template, row: readonly Value[]): string =>
    normalize(fillStrictly(template, row) ?? '');
  const candidates = new Map<string, Template>();
  for (const { row, text } of examples.slice(0, 12)) {
    const values = usable.flatMap((at): [number, string][] =>
      row[at] === undefined ? [] : [[at, normalize(row[at])]],
    );
    for (const template of readings(normalize(text), values)) {
      candidates.set(JSON.stringify(template), template);
    }
  }
  const scored = [...candidates.values()].map((template) => {
    const fitting = examples.filter(({ row, text }) => fill(template, row) === normalize(text));
    const used = template.filter((part) => typeof part === 'number');
    const literal = template.filter((part) => typeof part === 'string').join('').length;
    const guesses = used.filter((at) => variables[at]?.isGuess).length;
    return { template, explained: new Set(fitting.map(({ text }) => text)).size, literal, used, guesses };
  });
  const explained = Math.max(0, ...scored.map((each) => each.explained));
  const tellsRowsApart = (template: Template): boolean => {
    const texts = rows.map((row) => fill(template, row)).filter(Boolean);
    return new Set(texts).size * 2 > texts.length;
  };
  const templates = scored
    .filter((each) => each.explained === explained)
    .sort((a, b) => a.literal - b.literal || a.used.length - b.used.length || a.guesses - b.guesses)
    .slice(0, 50)
    .map(({ template }) => template)
    .filter(tellsRowsApart);
  return { templates, explained };
}

/** The ways to write `text` with these values. A value never starts or ends inside a word or a number. */
function readings(text: string, values: readonly [at: number, value: string][]): Template[] {
  const kindAt = (at: number): number => [/\p{L}/u, /\d/].findIndex((kind) => kind.test(text.charAt(at)));
  const isEdge = (at: number): boolean => kindAt(at) < 0 || kindAt(at) !== kindAt(at - 1);
  const origin = /^https?:\/\/[^/]*/.exec(text)?.[0] ?? '';
  // Drupal's guids end in the site's origin.
  const lastOrigin = text.search(/(?<!^)https?:\/\/[^/]*\/?$/);
  const found: Template[] = [];
  function read(start: number, parts: Template): void {
    if (found.length === MAX_TEMPLATES) return;
    if (start === text.length) found.push(parts);
    for (const [at, value] of values) {
      if (
        text.startsWith(value, start) &&
        start + value.length > origin.length &&
        (lastOrigin < 0 || start <= lastOrigin)
      ) {
        read(start + value.length, [...parts, at]);
      }
    }
    // Only another value may follow one that ends inside a number, as in 202403.
    if (start === text.length || !isEdge(start)) return;
    let end = Math.max(start + 1, origin.length);
    while (!isEdge(end)) end += 1;
    const last = parts.at(-1);
    read(
      end,
      typeof last === 'string'
        ? [...parts.slice(0, -1), last + text.slice(start, end)]
        : [...parts, text.slice(start, end)],
    );
  }
  read(0, []);
  return found;
}

/** Selects the variables that the template needs, unless the draft has them under other names. */
export function withTemplate(
  draft: Draft,
  field: 'link' | 'guid',
  template: Template,
  variables: readonly Variable[],
): Draft {
  const taken = new Set(draft.select.map(({ alias }) => alias));
  const named = variables.map((variable, at) => {
    const selected = draft.select.find(({ expression }) => expression === variable.expression);
    if (selected || !template.includes(at)) return selected ?? variable;
    const alias = taken.has(variable.alias) ? `${variable.alias}_${taken.size}` : variable.alias;
    taken.add(alias);
    return { ...variable, alias };
  });
  const used = named.filter((_, at) => template.includes(at));
  const text = template
    .map((part) =>
      typeof part === 'string' ? part.replace(/[{}]/g, '$&$&') : `{${named[part]?.alias ?? ''}}`,
    )
    .join('');
  // Relative to link, so that moving the site takes one edit.
  const relative = field === 'link' ? text.replace(/^https?:\/\/[^/{]+(?=[/{])/, '') : text;
  return {
    ...draft,
    select: [...new Set([...draft.select, ...used])],
    item: { ...draft.item, [field]: relative },
    guessesLink: false,
  };
}
