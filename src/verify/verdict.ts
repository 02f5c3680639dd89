import type { VerifyMode } from '../config/names.ts';
import { plainTextOf } from '../content/html/sanitize.ts';
import { type HtmlNode, isElement } from '../content/html/tree.ts';
import type { Page, Refusal } from './page.ts';
import {
  compareWithPage,
  flatText,
  type TextComparison,
  type TextRange,
  WordIndex,
  wordsOf,
} from './words.ts';

export type Verdict =
  { kind: 'shown' } | { kind: 'partial'; missing: Record<'summary' | 'content', TextRange[]> } | Refusal;

/** What is compared with a page. */
export interface Claims {
  title?: string;
  /** The columns' values in the title. A page knows nothing of the words that a template adds. */
  titleValues?: string[];
  summary?: string;
  content?: string;
}

/** What divides a heading such as "Budget | Town News" or "Episode 4: Leeks", and a badge from its title. */
const HEADING_PARTS = /[\0\r|·•«»()[\]:/]|\s[-–—]+\s/;

/** How much of an item a page shows. */
export function judge(page: Page, claims: Claims, mode: VerifyMode): Verdict {
  const { title = '', summary = '', content = '' } = claims;
  const isTitled = mode !== 'status' && wordsOf(title).length > 0;
  const comparesText = mode === 'text' || (mode === 'title' && !isTitled);
  const compare = (html: string): TextComparison => compareWithPage(html, page.text, page.source);
  const [inSummary, inContent] = [
    compare(mode === 'status' ? '' : summary),
    compare(mode === 'status' ? '' : content),
  ];
  const needsText = comparesText && inSummary.words + inContent.words > 0;

  // Without any of its text, the title alone must prove that this is the item's page.
  if (inSummary.shown + inContent.shown === 0) {
    if (isTitled && !hasTitle(page.text, claims)) return lacks(page, 'title');
    if (needsText && !(isTitled && isHeading(page, claims, true))) return lacks(page, 'text');
    if (isTitled ? !isOwnPage(page, claims) : page.isFallback) return lacks(page, 'item');
  } else if (isTitled && !hasTitle(page.text, claims, true)) return lacks(page, 'title');

  const missing = { summary: inSummary.missing, content: inContent.missing };
  const isWhole = !comparesText || missing.summary.length + missing.content.length === 0;
  return isWhole ? { kind: 'shown' } : { kind: 'partial', missing };
}

function lacks({ isElsewhere, url, mediaType }: Page, what: string): Refusal {
  if (isElsewhere) return { kind: 'hidden', reason: `redirects to ${url.pathname}, which lacks the ${what}` };
  return { kind: 'hidden', reason: mediaType.includes('html') ? `lacks the ${what}` : `is ${mediaType}` };
}

/** A page shows a title's tags as formatting. */
function formsOf(text: string): string[][] {
  return [text, plainTextOf(text)].map(wordsOf);
}

/** The whole title, or each of its values. One of them may be the show's name, which a login page has too. */
function hasTitle(index: WordIndex, { title = '', titleValues = [] }: Claims, isOneEnough = false): boolean {
  const has = (text: string): boolean => formsOf(text).some((words) => index.has(words));
  const named = titleValues.filter((value) => /\p{L}/u.test(value));
  const values = named.length > 0 ? named : titleValues;
  return has(title) || (values.length > 0 && (isOneEnough ? values.some(has) : values.every(has)));
}

/** Whether the title is a heading or a part of one: "Budget" is not the page "Budget 2023". */
function isHeading({ headings, nodes }: Page, claims: Claims, mustBeDrawn = false): boolean {
  // On a site that JavaScript draws, only the window's title is there.
  if (mustBeDrawn && !hasTitle(new WordIndex(flatText(nodes)), claims)) return false;
  const forms = [claims.title ?? '', ...(claims.titleValues ?? [])]
    .flatMap(formsOf)
    .map((words) => words.join(''));
  return headings.some(({ text }) => {
    const parts = text.split(HEADING_PARTS, 30).map((part) => wordsOf(part).join(''));
    return parts.some((_, start) =>
      parts.some((_, end) => forms.includes(parts.slice(start, end + 1).join('') || ' ')),
    );
  });
}

/** A short title, such as "Help", may be a link in any page's menu. */
function isOwnPage(page: Page, claims: Claims): boolean {
  if (page.isElsewhere) return isHeading(page, claims);
  const text = [...page.headings.map(({ text }) => text), flatText(withoutLinks(page.nodes))].join('\r');
  return hasTitle(new WordIndex(text), claims);
}

function withoutLinks(nodes: readonly HtmlNode[]): HtmlNode[] {
  return nodes.map((node) => {
    if (!isElement(node)) return node;
    return node.name === 'a' || node.name === 'nav'
      ? '\r'
      : { ...node, children: withoutLinks(node.children) };
  });
}
