import { xmlSafe } from '../../text/clean.ts';
import { parseJsonObject } from '../../text/json.ts';
import { processHtml } from '../html/sanitize.ts';
import type { Renderer } from '../markups.ts';
import { editorJs } from './editorjs.ts';
import { lexical } from './lexical.ts';
import type { RichTextFormat } from './node.ts';
import { proseMirror } from './prosemirror.ts';
import { quill } from './quill.ts';
import { slate } from './slate.ts';

const RICH_TEXT_FORMATS: readonly RichTextFormat[] = [proseMirror, lexical, slate, editorJs, quill];

export function isRichText(document: object): boolean {
  return RICH_TEXT_FORMATS.some((format) => format.detect(document));
}

/** A value that is not JSON is read as HTML, since a column often has rows from before the editor. */
export const renderRichText: Renderer = (source, options) => {
  const document = parseJsonObject(source);
  // JSON is never published raw, even if it is empty, cut off or from an unknown editor.
  if (!document && !/^(\{\s*"|\[\s*[{[]|null$)/.test(source)) return processHtml(source, options);
  const format = document && RICH_TEXT_FORMATS.find((known) => known.detect(document));
  if (!format) {
    return {
      html: '',
      text: '',
      unknown: /^(\{\s*\}|\[\s*\]|null)$/.test(source) ? [] : ['the whole document'],
    };
  }

  const unknown = new Set<string>();
  try {
    const html = format.render(document, (type) => unknown.add(type));
    return { ...processHtml(xmlSafe(html).trim(), options), unknown: [...unknown] };
  } catch (error) {
    if (!(error instanceof RangeError)) throw error;
    return { html: '', text: '', unknown: ['a document that is nested too deeply'] };
  }
};
