import { foldName } from '../../../text/names.ts';

/** `publishedAt`, `Published At` and `_published_at` all give `published_at`. */
export function snakeCase(name: string): string {
  return name
    .replace(/([a-z\d])([A-Z])/g, '$1_$2')
    .toLowerCase()
    .split(/[^\p{L}\p{N}]+/u)
    .filter(Boolean)
    .join('_');
}

/** Whether `name` is `noun` or its plural, ignoring case and underscores. */
export function isFormOf(name: string, noun: string): boolean {
  return formsOf(noun).includes(foldName(name));
}

export function formsOf(noun: string): string[] {
  const singular = foldName(noun);
  return [...new Set([singular, `${singular}s`, `${singular}es`, singular.replace(/y$/, 'ies')])];
}

/** A pattern that matches any of the space-separated alternatives as whole words of a snake_case name. */
export function anyWord(alternatives: string): RegExp {
  return new RegExp(`(^|_)(${alternatives.trim().split(/\s+/).join('|')})(_|$)`);
}

/** A pattern that matches any of the space-separated alternatives as the whole name. */
export function oneOf(alternatives: string): RegExp {
  return new RegExp(`^(${alternatives.trim().split(/\s+/).join('|')})$`);
}
