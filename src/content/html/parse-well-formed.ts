import { decodeHTML, decodeHTMLAttribute } from 'entities/decode';
import { elementName, VOID, wordSet } from './policy.ts';
import { decodeEntities } from './scanner.ts';
import { element, type HtmlElement, type HtmlNode } from './tree.ts';

// A fast path for the HTML that editors and Markdown produce. It gives up wherever a browser would repair
// something, and a property test checks that it otherwise builds the same tree as parse5.

const TAG = /<(\/?)([a-z][a-z\d]*)((?: [a-z][a-z-]*="[^"<>]*")*)( ?\/)?>/y;
const ATTRIBUTE = / ([a-z-]+)="([^"]*)"/g;
const MAX_DEPTH = 32;
const MAX_LENGTH = 500_000;

const PHRASING = wordSet(
  'a abbr b br cite code del em i img ins kbd mark q s small span strong sub sup time u',
);
/** Blocks that cannot contain another block. */
const LEAF_BLOCKS = wordSet('p h1 h2 h3 h4 h5 h6 pre');
const CONTAINERS = wordSet(
  'article aside blockquote div figcaption figure footer header hr li ol section ul',
);

/** Returns undefined unless the source is plainly well-formed. */
export function parseWellFormed(source: string): HtmlNode[] | undefined {
  if (source.length > MAX_LENGTH) return undefined;
  const root = element('div', {}, []);
  const ancestors: HtmlElement[] = [];
  let parent = root;
  for (let at = 0; at < source.length;) {
    const start = source.indexOf('<', at);
    const text = source.slice(at, start < 0 ? undefined : start);
    if (text !== '') {
      // A parser drops the line feed that follows <pre>.
      if (parent.name === 'pre' && parent.children.length === 0 && /^[\n&]/.test(text)) return undefined;
      parent.children.push(decodeEntities(text, decodeHTML));
    }
    if (start < 0) break;

    TAG.lastIndex = start;
    const match = TAG.exec(source);
    if (!match) return undefined;
    at = TAG.lastIndex;
    const name = elementName(match[2] ?? '');
    if (match[1]) {
      const above = ancestors.pop();
      if (!above || name !== parent.name) return undefined;
      parent = above;
      continue;
    }
    const isVoid = VOID.has(name);
    if (!mayContain(parent, name, ancestors) || (match[4] && !isVoid) || ancestors.length > MAX_DEPTH) {
      return undefined;
    }
    const node = element(name, match[3] ? parseAttributes(match[3]) : {}, []);
    parent.children.push(node);
    if (isVoid) continue;
    ancestors.push(parent);
    parent = node;
  }
  return parent === root ? root.children : undefined;
}

function mayContain(parent: HtmlElement, name: string, ancestors: readonly HtmlElement[]): boolean {
  if (name === 'a') return parent.name !== 'a' && !ancestors.some((above) => above.name === 'a');
  if (PHRASING.has(name)) return true;
  if (name === 'li') return parent.name === 'ul' || parent.name === 'ol';
  return (LEAF_BLOCKS.has(name) || CONTAINERS.has(name)) && CONTAINERS.has(parent.name);
}

function parseAttributes(text: string): HtmlElement['attributes'] {
  const attributes: HtmlElement['attributes'] = {};
  ATTRIBUTE.lastIndex = 0;
  for (let match; (match = ATTRIBUTE.exec(text));) {
    attributes[match[1] ?? ''] ??= decodeEntities(match[2] ?? '', decodeHTMLAttribute);
  }
  return attributes;
}
