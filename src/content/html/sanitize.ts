import { escapeAttribute } from '../../text/escape.ts';
import { parseUrl } from '../../text/url.ts';
import { BLOCKS, isKept, keepsAttribute, keepsUrl, MEDIA, URL_ATTRIBUTES, VOID } from './policy.ts';
import { scanHtml, type HtmlListener, type Tag } from './scanner.ts';
import { mapSrcset, UrlRewriter } from './urls.ts';
import { HtmlWriter } from './writer.ts';

export interface HtmlOptions {
  /** What relative URLs resolve against. */
  base: string;
  /** The URL of the whole site. */
  site?: string;
  sanitize: boolean;
  /** About how many characters of its plain text are wanted. */
  textLength: number;
}

export interface ProcessedHtml {
  /** Empty if a reader would see nothing. */
  html: string;
  text: string;
  /** The types of rich text nodes that could not be rendered. */
  unknown?: string[];
}

/**
 * Makes HTML safe and its URLs absolute, and takes its plain text, in one pass. Nothing of the source is
 * copied: the result is written anew from allowed names and escaped text, so it does not matter
 * whether a browser would have read the source as our tokenizer did.
 */
export function processHtml(source: string, options: HtmlOptions): ProcessedHtml {
  if (!/[<>&]/.test(source)) {
    return { html: source, text: options.textLength > 0 ? collapseWhitespace(source) : '' };
  }
  const html = options.sanitize ? withoutCdata(source) : source;
  const sanitizer = new Sanitizer(html, options);
  scanHtml(html, sanitizer);
  return sanitizer.finish();
}

/** A value that was imported from another feed may still be wrapped in CDATA. To HTML it is a comment. */
function withoutCdata(source: string): string {
  const isWrapped = source.startsWith('<![CDATA[') && source.indexOf(']]>') === source.length - 3;
  return isWrapped ? source.slice('<![CDATA['.length, -3) : source;
}

function collapseWhitespace(text: string): string {
  return text.replace(/[ \t\n]+/g, ' ').trim();
}

class Sanitizer implements HtmlListener {
  readonly #options: HtmlOptions;
  readonly #writer = new HtmlWriter();
  readonly #rewriter: UrlRewriter | undefined;
  #hiddenBy: { name: string; depth: number } | undefined;
  #text = '';
  #textWanted: number;
  #hasVisibleContent = false;

  constructor(source: string, options: HtmlOptions) {
    this.#options = options;
    this.#textWanted = options.textLength;
    this.#rewriter = options.sanitize ? undefined : new UrlRewriter(source, options.base);
  }

  text(text: string): void {
    if (this.#hiddenBy) return;
    this.#writer.text(text);
    this.#hasVisibleContent ||= text.trim() !== '';
    if (this.#textWanted <= 0) return;
    this.#text += text;
    this.#textWanted -= collapseWhitespace(text).length;
  }

  open(tag: Tag, hidesContent: boolean): void {
    const { name } = tag;
    this.#rewriter?.rewrite(tag);
    if (this.#hiddenBy) {
      if (this.#hiddenBy.name === name) this.#hiddenBy.depth += 1;
      return;
    }
    if (hidesContent) this.#hiddenBy = { name, depth: 1 };
    this.#separateWords(name);
    if (!isKept(name)) return;
    const attributes = this.#safeAttributes(tag);
    const hasNoSource = (name === 'img' || name === 'iframe') && !/ src(set)?="/.test(attributes);
    if (hasNoSource) return;
    this.#writer.open(name, attributes);
    // Browsers read what an iframe holds as raw text, in which our escaping would mean nothing.
    if (name === 'iframe') this.#writer.close(name);
    this.#hasVisibleContent ||= MEDIA.has(name);
  }

  close(name: string): void {
    if (this.#hiddenBy) {
      if (this.#hiddenBy.name === name && --this.#hiddenBy.depth === 0) this.#hiddenBy = undefined;
      return;
    }
    this.#separateWords(name);
    if (name === 'br') this.#writer.open(name);
    else if (isKept(name) && !VOID.has(name) && name !== 'iframe') this.#writer.close(name);
  }

  finish(): ProcessedHtml {
    const html = this.#rewriter?.finish() ?? (this.#hasVisibleContent ? this.#writer.finish() : '');
    return { html, text: collapseWhitespace(this.#text) };
  }

  #separateWords(name: string): void {
    if (this.#textWanted > 0 && (name === 'br' || BLOCKS.has(name))) this.#text += ' ';
  }

  #safeAttributes({ name: element, attributes }: Tag): string {
    let html = '';
    const seen: string[] = [];
    for (const { name, value = '' } of attributes) {
      if (!keepsAttribute(element, name) || seen.includes(name)) continue;
      seen.push(name);
      let safe: string | undefined = value;
      if (name === 'srcset') safe = mapSrcset(value, (url) => this.#safeUrl(element, url)) || undefined;
      else if (URL_ATTRIBUTES.has(name)) safe = this.#safeUrl(element, value);
      if (safe !== undefined) html += ` ${name}="${escapeAttribute(safe)}"`;
    }
    return html;
  }

  #safeUrl(element: string, value: string): string | undefined {
    // An embed written //host/path means https, even on a site whose own link is http.
    const written = element === 'iframe' && value.startsWith('//') ? `https:${value}` : value;
    const url = value.trim() === '' ? undefined : parseUrl(written, this.#options.base)?.href;
    return url !== undefined && keepsUrl(element, url) ? url : undefined;
  }
}

export function plainTextOf(html: string): string {
  return processHtml(html, { base: '', sanitize: true, textLength: Infinity }).text;
}
