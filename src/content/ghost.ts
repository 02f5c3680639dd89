/** Ghost stores this in place of the site's URL. */
export const GHOST_URL = '__GHOST_URL__';

/** A block that is never closed extends to the end, so that a mistake cannot publish it. */
const GATED_BLOCK =
  /<!--\s*kg-gated-block:begin([^]*?)(?:-->|$)([^]*?)(?:<!--\s*kg-gated-block:end\s*-->|$)/g;

/** Gives the HTML that Ghost shows to a visitor who is not signed in. */
export function expandGhostHtml(source: string, site: string): string {
  return source
    .replace(/<!--\s*members-only\s*-->[^]*/, '')
    .replace(GATED_BLOCK, (_, rules: string, block: string) =>
      /\bnonMember:true\b/.test(rules) ? block : '',
    )
    .replaceAll(GHOST_URL, () => site.replace(/\/$/, ''));
}
