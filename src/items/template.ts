import { Problem, quote } from '../diagnostics/problem.ts';
import { cleanText } from '../text/clean.ts';
import { cellText, type Row } from './cell.ts';

/** Literal text, and placeholders as they were typed. */
export type ParsedTemplate = (string | { name: string })[];

/** Literal text, and the positions of the columns that stand between. */
export type Template = (string | number)[];

export function parseTemplate(source: string): ParsedTemplate {
  const parts: ParsedTemplate = [];
  for (const [token, name] of source.matchAll(/\{\{|\}\}|\{([^{}]*)\}|[{}]|[^{}]+/g)) {
    if (name?.trim()) parts.push({ name: name.trim() });
    else if (token === '{{' || token === '}}') parts.push(token.charAt(0));
    else if (!/[{}]/.test(token)) parts.push(token);
    else {
      throw new Problem(`The template ${quote(source)} has a ${token} that is no placeholder.`, {
        remedy: 'Write {column} or {0}, and {{ or }} for a brace itself.',
      });
    }
  }
  return parts;
}

/** The column of a template that is nothing but one placeholder. */
export function soleColumn(template: Template): number | undefined {
  return template.length === 1 && typeof template[0] === 'number' ? template[0] : undefined;
}

/** NULL is empty, and a template whose every placeholder is NULL gives no value. */
export function fillText(template: Template, row: Row): string | undefined {
  const column = soleColumn(template);
  if (column !== undefined) return cellText(row[column]);
  const values = template.map((part) => (typeof part === 'string' ? part : cellText(row[part])));
  const fromColumns = values.filter((_, at) => typeof template[at] === 'number');
  if (fromColumns.length > 0 && fromColumns.every((value) => value === undefined)) return undefined;
  return cleanText(values.join(''));
}

/** For URLs and guids, where one NULL gives no value. `encode` also sees the text before the value. */
export function fillStrictly(
  template: Template,
  row: Row,
  encode: (value: string, before: string) => string = (value) => value,
): string | undefined {
  let text = '';
  for (const part of template) {
    const value = typeof part === 'string' ? part : cellText(row[part]);
    if (value === undefined) return undefined;
    text += typeof part === 'string' ? value : encode(value, text);
  }
  return cleanText(text);
}
