export const EXCERPT_LENGTH = 300;

/** The opening of a text, cut after a word where it has any. */
export function excerptOf(text: string, length = EXCERPT_LENGTH): string {
  if (text.length <= length) return text;
  const lastSpace = text.lastIndexOf(' ', length - 1);
  const opening = text.slice(0, lastSpace > length / 2 ? lastSpace : length - 1);
  return `${opening.replace(/[\ud800-\udbff]$/, '').trimEnd()}…`;
}
