import type { Markup } from '../config/schema.ts';
import { xmlSafe } from '../text/clean.ts';
import { escapeText } from '../text/escape.ts';
import { processHtml, type HtmlOptions, type ProcessedHtml } from './html/sanitize.ts';
import { addParagraphs } from './html/wordpress.ts';

/** Turns a column's text, in whatever markup it holds, into HTML and plain text. */
export type Renderer = (source: string, options: HtmlOptions) => ProcessedHtml;

export const EXCERPT_LENGTH = 300;

export async function loadRenderer(markup: Markup): Promise<Renderer> {
  switch (markup) {
    case 'html':
      return processHtml;
    case 'text':
      return (source) => ({ html: escapeText(source).replaceAll('\n', '<br>\n'), text: source });
    case 'wordpress':
      return (source, options) => processHtml(addParagraphs(source), options);
    case 'markdown': {
      const markdown = await loadMarkdown();
      return (source, options) => processHtml(xmlSafe(markdown.render(source)).trim(), options);
    }
  }
}

let markdownParser: Promise<{ render(source: string): string }> | undefined;

function loadMarkdown(): NonNullable<typeof markdownParser> {
  return (markdownParser ??= import('markdown-it').then(
    ({ default: MarkdownIt }) => new MarkdownIt({ html: true }),
  ));
}

/** The opening of a text, cut after a word where it has any. */
export function excerptOf(text: string, length = EXCERPT_LENGTH): string {
  if (text.length <= length) return text;
  const lastSpace = text.lastIndexOf(' ', length - 1);
  const opening = text.slice(0, lastSpace > length / 2 ? lastSpace : length - 1);
  return `${opening.replace(/[\ud800-\udbff]$/, '').trimEnd()}…`;
}
