import { warning, type Warning } from '../diagnostics/warning.ts';
import type { RowReader } from './row-reader.ts';

/** Placeholders as routers and other template languages write them. */
const FOREIGN_PLACEHOLDER = /(?<=[/=])(?::(\w+)|\$\{(\w+)\}|\{\{ *(\w+) *\}\})/g;

/** Such a slip gives a valid feed in which every link is wrong. */
export function reviewLink({ profile, binding }: RowReader): Warning[] {
  for (const [typed, ...names] of profile.item.link?.matchAll(FOREIGN_PLACEHOLDER) ?? []) {
    const name = names.join('');
    const isSlip = typed.startsWith('$') || binding.fields.link?.every((part) => typeof part === 'string');
    if (isSlip && binding.columns.find([name]) !== undefined) {
      return [warning('link-template', `item.link holds ${typed}. For the column’s value, write {${name}}.`)];
    }
  }
  return [];
}
