import type { Markup } from '../config/names.ts';
import { escapeText } from '../text/escape.ts';
import { expandAttachments, isEncrypted } from './action-text.ts';
import { expandGhostHtml } from './ghost.ts';
import { type HtmlOptions, type ProcessedHtml, processHtml } from './html/sanitize.ts';
import { renderRichText } from './richtext/richtext.ts';
import { expandShortcodes } from './shortcodes.ts';
import { addParagraphs, withoutHiddenBlocks } from './wordpress.ts';

/** Turns a column's text, in whatever markup it holds, into HTML and plain text. */
export type Renderer = (source: string, options: HtmlOptions) => ProcessedHtml;

/** Every value of the `markup` key. Loading is a separate step, so that a parser is imported only if used. */
export const MARKUPS = {
  text: (): Renderer => renderText,
  html: (): Renderer => processHtml,
  markdown: async (): Promise<Renderer> => (await import('./markdown.ts')).renderMarkdown,
  wordpress: (): Renderer => (source, options) =>
    processHtml(addParagraphs(expandShortcodes(withoutHiddenBlocks(source))), options),
  richtext: (): Renderer => renderRichText,
  ghost: (): Renderer => (source, options) =>
    processHtml(expandGhostHtml(source, options.site ?? ''), options),
  actiontext: (): Renderer => (source, options) =>
    isEncrypted(source)
      ? { html: '', text: '', fault: { problem: 'is encrypted by Rails, and was left out' } }
      : processHtml(expandAttachments(source), options),
} satisfies Record<Markup, () => Renderer | Promise<Renderer>>;

function renderText(source: string): ProcessedHtml {
  return { html: escapeText(source).replaceAll('\n', '<br>\n'), text: source };
}
