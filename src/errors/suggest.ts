import { distance } from 'fastest-levenshtein';

/** The candidate that `typed` most likely misspells, if any is close. */
export function nearest(typed: string, candidates: readonly string[]): string | undefined {
  let best: string | undefined;
  let bestDistance = Math.max(2, Math.floor(typed.length / 3)) + 1;
  for (const candidate of candidates) {
    const edits = distance(typed.slice(0, 200).toLowerCase(), candidate.toLowerCase());
    if (edits < bestDistance) [best, bestDistance] = [candidate, edits];
  }
  return best;
}

/** A hint that offers the nearest candidate, or else lists them under `heading`. */
export function suggest(typed: string, candidates: readonly string[], heading: string): string {
  const match = nearest(typed, candidates);
  if (match !== undefined) return `Did you mean ${match}?`;
  return `${heading}: ${candidates.slice(0, 40).join(', ')}${candidates.length > 40 ? ', …' : '.'}`;
}
