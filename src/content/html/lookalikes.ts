import { isHtmlElement, isKept, VOID } from './policy.ts';
import type { Tag } from './scanner.ts';

const ELEMENT_NAME = /^[a-z][a-z\d]*(?:[-:][a-z\d]+)*$/;
const ATTRIBUTE_NAME = /^[\w:@.-]+$/;
const BOOLEAN_ATTRIBUTE =
  /^(allowfullscreen|async|autoplay|compact|controls|defer|disabled|hidden|nowrap|open|reversed|selected)$/;
const TYPE_NAMES = new Set(['address', 'data', 'label', 'map', 'object', 'output', 'time', 'var']);
const MAX_LOOKALIKE_LENGTH = 256;

/** Tells markup from prose that only looks like it: `List<String>`, `<jo@example.org>`, `a<b and c>d`. */
export class Lookalikes {
  readonly #source: string;
  #lastClosings: Map<string, number> | undefined;

  constructor(source: string) {
    this.#source = source;
  }

  isClosed({ name, end }: Tag): boolean {
    this.#lastClosings ??= new Map(
      Array.from(this.#source.matchAll(/<\/([^\s/<>]+)/g), ({ 1: closed = '', index }) => [
        closed.toLowerCase(),
        index,
      ]),
    );
    return (this.#lastClosings.get(name) ?? -1) >= end;
  }

  isProse(tag: Tag): boolean {
    const { name, attributes, start, end } = tag;
    // The scanner reads prose a second time, which for `<x <x <x ...` would take quadratic time.
    if (end - start > MAX_LOOKALIKE_LENGTH && this.#source.lastIndexOf('<', end - 1) > start) return false;
    const hasValue = attributes.some(({ value }) => value !== undefined);
    if (!isHtmlElement(name)) {
      if (!ELEMENT_NAME.test(name)) return true;
      if (hasValue) {
        return !attributes.every((attribute) => ATTRIBUTE_NAME.test(attribute.name)) && !this.isClosed(tag);
      }
      return !/[-:]/.test(name) && !this.isClosed(tag);
    }
    if (hasValue || name === 'br' || name === 'hr') return false;
    const hasWords = attributes.some((attribute) => !BOOLEAN_ATTRIBUTE.test(attribute.name));
    const readsAsProse = hasWords || this.#isTypeArgument(tag) || this.#isMention(tag);
    return readsAsProse && (VOID.has(name) || !this.isClosed(tag));
  }

  /** `List<Object>` or `vector<time>`, whose names HTML happens to have too. */
  #isTypeArgument({ name, start }: Tag): boolean {
    const isLowerCase = this.#source.charCodeAt(start + 1) >= 97;
    if (isLowerCase) return TYPE_NAMES.has(name) && /\w/.test(this.#source.charAt(start - 1));
    return /\w<[A-Z][a-z]|[A-Z]\w*<[ABIQSU]>/.test(this.#source.slice(Math.max(0, start - 30), start + 3));
  }

  /** `Add a <script> tag`, where a sentence goes on and no code follows. */
  #isMention({ name, start, end }: Tag): boolean {
    if (isKept(name) || VOID.has(name)) return false;
    const before = this.#source.slice(Math.max(0, start - 2), start);
    return /\p{L} /u.test(before) && /^[\s.,][^{}(=;]*$/.test(this.#source.slice(end, end + 40));
  }
}

/** Whether text that ends inside a tag is HTML that was cut off, and not prose such as `x <y`. */
export function isCutOffTag(rest: string): boolean {
  const name = /^<([a-z\d]+)\s/i.exec(rest)?.[1]?.toLowerCase();
  return (
    rest.startsWith('</') || (name !== undefined && isHtmlElement(name) && /^<\w+\s+[\w-]+\s*=/.test(rest))
  );
}
