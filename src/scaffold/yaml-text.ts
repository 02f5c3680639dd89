import { stringify } from 'yaml';
import { xmlSafe } from '../text/clean.ts';

/** Keys and values as YAML lines, quoted as they need to be. Keys with no value are left out. */
export function yamlLines(keys: Record<string, unknown>): string {
  return stringify(keys, { lineWidth: 0, singleQuote: true, blockQuote: 'literal' }).trimEnd();
}

/** A table's or file's name may hold a line end, which must not end the comment. */
export function comment(text: string): string {
  return xmlSafe(text).replace(/^/gm, '# ');
}

/** Text for a key in which variables expand. */
export function withoutVariables(text: string): string {
  return text.replaceAll('${', () => '$${');
}
