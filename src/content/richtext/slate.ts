import { escapeText } from '../../text/escape.ts';
import { listAt, propertyOf, stringAt } from '../../text/json.ts';
import { foldName } from '../../text/names.ts';
import { checkbox, figure, htmlTag } from '../html/build.ts';
import {
  codeBlock,
  flagsOf,
  heading,
  type RichTextFormat,
  textWithBreaks,
  withMarks,
  wrapIn,
} from './node.ts';

/** Slate leaves the names to each application. These are the ones in Strapi, Payload 2, Plate and Slate's examples. */
const TAGS = new Map(
  Object.entries({
    p: ['', 'p', 'paragraph'],
    blockquote: ['quote', 'blockquote'],
    ul: ['ul', 'bulletedlist', 'unorderedlist'],
    ol: ['ol', 'numberedlist', 'orderedlist'],
    li: ['li', 'listitem'],
    span: ['lic', 'listitemcontent'],
    table: ['table'],
    tr: ['tr', 'tablerow'],
    td: ['td', 'tablecell'],
    th: ['th'],
    h1: ['h1', 'headingone'],
    h2: ['h2', 'headingtwo'],
    h3: ['h3', 'headingthree'],
    h4: ['h4', 'headingfour'],
    h5: ['h5', 'headingfive'],
    h6: ['h6', 'headingsix'],
  }).flatMap(([tag, types]) => types.map((type) => [type, tag] as const)),
);

/** Slate, and Strapi's blocks. */
export const slate: RichTextFormat = {
  detect: (document) => Array.isArray(document) && Array.isArray(propertyOf(document[0], 'children')),
  render(document, onUnknown) {
    function render(node: unknown): string {
      if (!Array.isArray(propertyOf(node, 'children'))) {
        return withMarks(textWithBreaks(stringAt(node, 'text')), flagsOf(node));
      }
      const type = stringAt(node, 'type') ?? '';
      const inner = listAt(node, 'children').map(render).join('');
      switch (foldName(type)) {
        case 'heading':
          return heading(stringAt(node, 'level'), inner);
        case 'list':
          return wrapIn(stringAt(node, 'format') === 'ordered' ? 'ol' : 'ul', inner);
        case 'checklistitem':
          return wrapIn('p', checkbox(propertyOf(node, 'checked')) + inner);
        case 'code':
        case 'codeblock':
          return codeBlock(inner);
        case 'codeline':
          return `${inner}\n`;
        case 'hr':
          return '<hr>';
        case 'a':
        case 'link':
          return htmlTag('a', { href: stringAt(node, 'url', 'href') }, inner);
      }
      const tag = TAGS.get(foldName(type));
      if (tag) return wrapIn(tag, inner);
      const src = /^(image|img|upload)$/.test(type)
        ? stringAt(node, 'image.url', 'url', 'src', 'value.url')
        : undefined;
      if (src) {
        const image = htmlTag('img', {
          src,
          alt: stringAt(node, 'image.alternativeText', 'alt', 'value.alt'),
        });
        return figure(image, escapeText(stringAt(node, 'image.caption') ?? ''));
      }
      onUnknown(type);
      return `${inner} `;
    }
    return (document as unknown[]).map(render).join('');
  },
};
