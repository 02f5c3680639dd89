import { escapeText } from '../../text/escape.ts';
import { propertyOf } from '../../text/json.ts';

/** One editor's JSON. Stored documents cannot be trusted to fit a schema, so every value is `unknown`. */
export interface RichTextFormat {
  detect(document: object): boolean;
  /** Returns HTML that still has to be sanitized. */
  render(document: object, onUnknown: (type: string) => void): string;
}

/** By the names that editors use for inline formatting. */
const MARK_TAGS = new Map(
  Object.entries({
    bold: 'strong',
    strong: 'strong',
    italic: 'em',
    em: 'em',
    underline: 'u',
    strike: 's',
    strikethrough: 's',
    code: 'code',
    subscript: 'sub',
    superscript: 'sup',
    highlight: 'mark',
  }),
);

export function wrapIn(tag: string, html: string): string {
  return `<${tag}>${html}</${tag}>`;
}

export function withMarks(html: string, marks: readonly (string | undefined)[]): string {
  return marks
    .flatMap((mark) => MARK_TAGS.get(mark ?? '') ?? [])
    .reduce((inner, tag) => wrapIn(tag, inner), html);
}

/** The names of an object's truthy properties, which is how Slate and Quill store marks. */
export function flagsOf(node: unknown): string[] {
  return [...MARK_TAGS.keys()].filter((name) => propertyOf(node, name));
}

export function textWithBreaks(text = ''): string {
  return escapeText(text).replaceAll('\n', '<br>');
}

export function heading(level: string | undefined, html: string): string {
  return wrapIn(`h${/[1-6]/.exec(level ?? '')?.[0] ?? '2'}`, html);
}

/** Lexical nests one code block in another when HTML is pasted. */
export function codeBlock(html: string): string {
  return `<pre><code>${html.replaceAll('<br>', '\n').replace(/<\/?(pre|code)>/g, '')}</code></pre>`;
}
