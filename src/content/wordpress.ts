import { BLOCKS } from './html/policy.ts';

const BLOCK_TAG = String.raw`<\/?(?:${[...BLOCKS].join('|')}|script|style)\b`;
const KEEPS_ITS_LINES = /<!--[^]*?(?:-->|$)|<(pre|script|style)\b[^]*?(?:<\/\1>|$)|<[a-z][^<>]*>/gi;
const STARTS_WITH_BLOCK = new RegExp(`^${BLOCK_TAG}`, 'i');
const ENDS_WITH_BREAK = new RegExp(String.raw`(?:${BLOCK_TAG}|<br\b)[^<>]*>$`, 'i');

const BLOCK_COMMENT = /<!--\s+(\/?)wp:[a-z][^<>]*>/g;

/** Removes the blocks that were hidden in the editor, which WordPress stores but does not show. */
export function withoutHiddenBlocks(source: string): string {
  if (!source.includes('blockVisibility')) return source;
  let [kept, end, depth] = ['', 0, 0];
  for (const { 0: comment, 1: isClosing, index } of source.matchAll(BLOCK_COMMENT)) {
    if (depth === 0) {
      if (!/"blockVisibility":\s*false/.test(comment)) continue;
      // An empty comment of the editor's, so that the rest is still known to be blocks.
      kept += `${source.slice(end, index)}<!-- wp:group /-->`;
    }
    if (!comment.endsWith('/-->')) depth += isClosing ? -1 : 1;
    end = index + comment.length;
  }
  return depth === 0 ? kept + source.slice(end) : kept;
}

/**
 * WordPress's classic editor stores a paragraph as a blank line and a break as a line end, and adds
 * the tags when it shows the post. Posts from the block editor already have theirs.
 */
export function addParagraphs(source: string): string {
  if (source.includes('<!-- wp:')) return source;
  // Clean text holds no NUL, so NUL can replace the line breaks that must be preserved.
  return source
    .replace(KEEPS_ITS_LINES, (markup) => markup.replaceAll('\n', '\0'))
    .split(/\n\s*\n/)
    .map((block) => block.trim())
    .filter((block) => block !== '')
    .map((block) => (STARTS_WITH_BLOCK.test(block) ? addBreaks(block) : `<p>${addBreaks(block)}</p>`))
    .join('\n')
    .replaceAll('\0', '\n');
}

function addBreaks(block: string): string {
  const lines = block.split('\n').map((line) => line.trim());
  const needsBreak = (line: string, next: string | undefined): boolean =>
    next !== undefined && !ENDS_WITH_BREAK.test(line) && !STARTS_WITH_BLOCK.test(next);
  return lines.map((line, at) => (needsBreak(line, lines[at + 1]) ? `${line}<br>` : line)).join('\n');
}
