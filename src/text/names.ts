/** Makes `publishedAt`, `Published_At` and `published-at` one name. */
export function foldName(name: string): string {
  return name.toLowerCase().replace(/[_-]/g, '');
}

/** Makes the paths that a case-insensitive disk takes for one file one key. */
export function foldPath(path: string): string {
  return path.normalize('NFC').toLowerCase();
}

/** An order that no locale changes. */
export function compareText(a: string, b: string): number {
  return a < b ? -1 : Number(a > b);
}
