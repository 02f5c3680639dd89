import { escapeAttribute } from '../../text/escape.ts';
import { parseUrl } from '../../text/url.ts';
import { URL_ATTRIBUTES } from './policy.ts';
import type { Tag } from './scanner.ts';

/** Maps each URL of a `srcset`, and drops the candidates that map to nothing. A URL may hold commas. */
export function mapSrcset(srcset: string, map: (url: string) => string | undefined): string {
  const candidates: string[] = [];
  for (const [, url = '', descriptor = ''] of srcset.matchAll(/([^\s,]\S*)(?:(?<=,)|([^,]*))/g)) {
    const mapped = map(url.replace(/(?<!,),+$/, ''));
    if (mapped !== undefined) candidates.push(`${mapped} ${descriptor.trim()}`.trimEnd());
  }
  return candidates.join(', ');
}

/** For `sanitize: false`: the source as it is, but for its relative URLs. */
export class UrlRewriter {
  readonly #source: string;
  readonly #base: string;
  #html = '';
  #copiedUpTo = 0;

  constructor(source: string, base: string) {
    this.#source = source;
    this.#base = base;
  }

  rewrite({ attributes }: Tag): void {
    const absolute = (url: string): string =>
      parseUrl(url) ? url : (parseUrl(url, this.#base)?.href ?? url);
    for (const { name, value, start, end } of attributes) {
      if (!value || (name !== 'srcset' && !URL_ATTRIBUTES.has(name))) continue;
      const rewritten = name === 'srcset' ? mapSrcset(value, absolute) : absolute(value);
      if (rewritten === value) continue;
      this.#html += `${this.#source.slice(this.#copiedUpTo, start)}${name}="${escapeAttribute(rewritten)}"`;
      this.#copiedUpTo = end;
    }
  }

  finish(): string {
    return this.#html + this.#source.slice(this.#copiedUpTo);
  }
}
