const MB = 1024 * 1024;

/** Exceeding one of these fails the feed, so that a wrong query cannot exhaust the machine. */
export const LIMITS = {
  configBytes: MB,
  yamlNodes: 100_000,
  yamlDepth: 64,
  queryRows: 1_000_000,
  queryBytes: 1024 * MB,
  rowBytes: 64 * MB,
  valueBytes: 10 * MB,
  fileItems: 100_000,
  fileBytes: 256 * MB,
  splitFiles: 50_000,
  htmlDepth: 256,
  htmlElements: 200_000,
  markdownBytes: MB,
} as const;

export function formatSize(bytes: number): string {
  return bytes >= 1024 * MB ? `${bytes / (1024 * MB)} GB` : `${bytes / MB} MB`;
}

/** `count(1200, 'row')` is "1,200 rows". Not Intl, which takes 15 ms to load. */
export function count(amount: number, noun: string): string {
  return `${String(amount).replace(/\B(?=(\d{3})+$)/g, ',')} ${noun}${amount === 1 ? '' : 's'}`;
}

/** The longest description that podcast directories accept. */
export const PODCAST_DESCRIPTION_BYTES = 4000;
