import { decodeHTML, decodeHTMLAttribute } from 'entities/decode';
import { QuoteType, Tokenizer, type TokenizerCallbacks } from 'htmlparser2';
import { xmlSafe } from '../../text/clean.ts';
import { isCutOffTag, Lookalikes } from './lookalikes.ts';
import { DROPPED, elementName, isHtmlElement, RAW_TEXT } from './policy.ts';

/** `start` and `end` are offsets in the source. */
export interface Attribute {
  name: string;
  value?: string;
  start: number;
  end: number;
}

export interface Tag {
  name: string;
  attributes: Attribute[];
  start: number;
  end: number;
}

export interface HtmlListener {
  /** Entities are decoded. */
  text(text: string): void;
  /** `hidesContent`: nothing up to the closing tag is meant to be read. */
  open(tag: Tag, hidesContent: boolean): void;
  close(name: string): void;
}

/**
 * Reports HTML's tags and text in one pass. It sits on htmlparser2's tokenizer and not its parser,
 * which takes quadratic time on deep nesting and cannot give a false tag back as text.
 */
export function scanHtml(source: string, listener: HtmlListener): void {
  new Scanner(source, listener).run();
}

class Scanner implements TokenizerCallbacks {
  readonly #source: string;
  readonly #listener: HtmlListener;
  readonly #lookalikes: Lookalikes;
  // It skips through text much faster when it need not look for entities.
  readonly #tokenizer = new Tokenizer({ decodeEntities: false }, this);
  #unknownOpened: Set<string> | undefined;
  /** Where the tokenizer's input starts in the source. */
  #base = 0;
  #reportedUpTo = 0;
  #tag: Tag = { name: '', attributes: [], start: 0, end: 0 };
  #attribute: Attribute = { name: '', start: 0, end: 0 };

  constructor(source: string, listener: HtmlListener) {
    this.#source = source;
    this.#listener = listener;
    this.#lookalikes = new Lookalikes(source);
  }

  run(): void {
    do {
      this.#base = this.#reportedUpTo;
      this.#tokenizer.reset();
      this.#tokenizer.write(this.#source.slice(this.#base));
    } while (!this.#tokenizer.running);
    this.#tokenizer.end();
    const rest = this.#source.slice(this.#reportedUpTo);
    if (/^<[a-z]/i.test(rest) && !isCutOffTag(rest)) this.#listener.text(decoded(rest, decodeHTML));
  }

  ontext(start: number, end: number): void {
    // At the end of input, inside a tag, the tokenizer reports text from -1.
    if (start < 0) return;
    this.#listener.text(decoded(this.#slice(start, end), decodeHTML));
    this.#reportedUpTo = this.#base + end;
  }

  onopentagname(start: number, end: number): void {
    this.#tag = {
      name: elementName(this.#slice(start, end)),
      attributes: [],
      start: this.#base + start - 1,
      end: 0,
    };
  }

  onattribname(start: number, end: number): void {
    this.#attribute = {
      name: this.#slice(start, end).toLowerCase(),
      value: '',
      start: this.#base + start,
      end: 0,
    };
  }

  onattribdata(start: number, end: number): void {
    this.#attribute.value = decoded(this.#slice(start, end), decodeHTMLAttribute);
  }

  onattribend(quote: QuoteType, end: number): void {
    if (quote === QuoteType.NoValue) this.#attribute.value = undefined;
    this.#attribute.end = this.#base + end;
    this.#tag.attributes.push(this.#attribute);
  }

  onopentagend(last: number): void {
    const tag = this.#tag;
    const { name } = tag;
    tag.end = this.#reportedUpTo = this.#base + last + 1;
    if (this.#lookalikes.isProse(tag)) {
      this.#listener.text('<');
      this.#restartAt(tag.start + 1);
      return;
    }
    if (!isHtmlElement(name)) (this.#unknownOpened ??= new Set()).add(name);
    const mayHide = DROPPED.has(name) || RAW_TEXT.has(name);
    // An <iframe /> or <textarea> that is never closed must not swallow the rest of the article.
    const hasContent = mayHide && (name === 'script' || name === 'style' || this.#lookalikes.isClosed(tag));
    this.#listener.open(tag, hasContent && name !== 'xmp');
    if (RAW_TEXT.has(name) && !hasContent) {
      this.#listener.close(name);
      this.#restartAt(tag.end);
    }
  }

  onselfclosingtag(last: number): void {
    this.onopentagend(last);
  }

  onclosetag(start: number, end: number): void {
    const name = elementName(this.#slice(start, end));
    this.#reportedUpTo = this.#source.indexOf('>', this.#base + end) + 1 || this.#source.length;
    if (isHtmlElement(name) || this.#unknownOpened?.has(name)) this.#listener.close(name);
    else this.#listener.text(this.#source.slice(this.#base + start - 2, this.#reportedUpTo));
  }

  oncomment(_: number, last: number): void {
    this.#reportedUpTo = this.#base + last + 1;
  }

  oncdata(start: number, last: number): void {
    this.#listener.text(`<![CDATA[${this.#slice(start, last + 1)}`);
    this.oncomment(start, last);
  }

  ondeclaration(start: number, last: number): void {
    this.oncomment(start, last);
  }

  ontextentity = ignore;
  onattribentity = ignore;
  onprocessinginstruction = ignore;
  onend = ignore;

  #slice(start: number, end: number): string {
    return this.#source.slice(this.#base + start, this.#base + end);
  }

  #restartAt(offset: number): void {
    this.#reportedUpTo = offset;
    this.#tokenizer.pause();
  }
}

/** An entity can stand for a character that XML forbids. */
function decoded(text: string, decode: (text: string) => string): string {
  return text.includes('&') ? xmlSafe(decode(text)) : text;
}

function ignore(): void {
  // Nothing to report.
}
