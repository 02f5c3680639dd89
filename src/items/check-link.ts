import { warning, type Warning } from '../errors/warning.ts';
import type { RowReader } from './row-reader.ts';

/** Placeholders as routers and other template languages write them. */
const FOREIGN_PLACEHOLDER = /(?<=[/=])(?::(\w+)|\$\{(\w+)\}|\{\{ *(\w+) *\}\})/g;

/** This mistake gives a valid feed in which every link is wrong. */
export function checkLinkTemplate({ profile, binding }: RowReader): Warning[] {
  for (const [typed, ...names] of profile.item.link?.matchAll(FOREIGN_PLACEHOLDER) ?? []) {
    const name = names.join('');
    const isMistake = typed.startsWith('$') || binding.fields.link?.every((part) => typeof part === 'string');
    if (isMistake && binding.columns.find([name]) !== undefined) {
      return [
        warning('link-template', `item.link contains ${typed}. For the column’s value, write {${name}}.`),
      ];
    }
  }
  return [];
}
