import type { Markup } from '../config/names.ts';
import { parseJsonObject } from '../text/json.ts';
import { GHOST_URL } from './ghost.ts';
import { isRichText } from './richtext/richtext.ts';

/** `json` is JSON that no known editor produces, and `escaped` is HTML that was escaped once too often. */
export type DetectedMarkup = Markup | 'json' | 'escaped';

const BLOCK_TAG = /<(p|div|br|h[1-6]|ul|ol|li|table|blockquote|pre|figure|section)[\s/>]/i;
const INLINE_TAG = /<\/[a-z]+>|<img\s/i;
const ESCAPED_TAG = /&lt;(\/(p|div|a|b|i|em|strong|span|h[1-6]|li)&gt;|br ?\/?&gt;|img )/i;
const MARKDOWN = /^#{1,6} \S|^```|\[[^[\]\n]+\]\([^()\s]+\)|\*\*[^*\s][^*\n]*\*\*|^[-*] \S.*\n[-*] \S/m;
/** Enough of a value to tell, and little enough to keep the patterns fast. */
const SAMPLE_LENGTH = 4000;

/** From the most specific to the least: one Markdown post among plain ones means Markdown. */
const PRECEDENCE: DetectedMarkup[] = [
  'richtext',
  'json',
  'ghost',
  'actiontext',
  'markdown',
  'wordpress',
  'escaped',
  'text',
];

/** What a value appears to be. A single plain line reads the same in any markup, and gives undefined. */
function detectMarkup(value: string): DetectedMarkup | undefined {
  const json = parseJsonObject(value);
  if (json) return isRichText(json) ? 'richtext' : 'json';
  if (value.includes(GHOST_URL) || /<!--(kg-gated-block|members-only)/.test(value)) return 'ghost';
  if (/<!-- wp:(jetpack\/paywall|premium-content\/)/.test(value)) return 'wordpress';
  if (value.includes('<action-text-attachment')) return 'actiontext';
  const sample = value.slice(0, SAMPLE_LENGTH);
  const withoutCode = sample.includes('`') ? sample.replace(/```[^]*?(```|$)|`[^`\n]*`/g, '') : sample;
  if (BLOCK_TAG.test(withoutCode)) return 'html';
  if (MARKDOWN.test(sample)) return 'markdown';
  if (INLINE_TAG.test(sample)) return /\n\s*\n/.test(sample) ? 'wordpress' : 'html';
  if (ESCAPED_TAG.test(sample)) return 'escaped';
  return sample.includes('\n') ? 'text' : undefined;
}

/** The markup of a column, from some of its values. */
export function detectCommonMarkup(values: readonly string[]): DetectedMarkup | undefined {
  const detected = values.map(detectMarkup).filter((markup) => markup !== undefined);
  const html = detected.filter((markup) => markup === 'html').length;
  const specific = PRECEDENCE.find((markup) => detected.includes(markup));
  if (specific === 'ghost' || specific === 'actiontext' || html === 0) return specific;
  if (html * 2 >= detected.length) return 'html';
  // Some posts have tags and most have only line breaks, which is what this markup is for.
  return specific === 'text' ? 'wordpress' : specific;
}
