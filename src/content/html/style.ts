import { type HtmlElement, isElement } from './tree.ts';

type Style = ReadonlyMap<string, string>;

/** Each element's style is asked for twice, and the cells of a table often share one. */
let last: { source: string; style: Style } = { source: '', style: new Map() };

/** The declarations in a `style` attribute, in lower case. The last one of a property wins, unless another is important. */
export function parseStyle(source: string): Style {
  if (source !== last.source) last = { source, style: readDeclarations(source) };
  return last.style;
}

function readDeclarations(style: string): Style {
  const declarations = new Map<string, string>();
  const important = new Map<string, string>();
  for (const declaration of style
    .toLowerCase()
    .replace(/\/\*[^]*?(\*\/|$)/g, '')
    .split(';')) {
    const [property = '', written = ''] = declaration.split(':', 2);
    const [value = '', priority] = written.split('!');
    (priority === undefined ? declarations : important).set(property.trim(), value.trim());
  }
  return important.size === 0 ? declarations : new Map([...declarations, ...important]);
}

/** Whether a browser shows nothing of the element, judging without any style sheet. */
export function isHidden({ name, attributes, children }: HtmlElement): boolean {
  if (attributes.hidden !== undefined || attributes.popover !== undefined) return true;
  if (name === 'dialog' && attributes.open === undefined) return true;
  if (attributes.style === undefined) return false;
  const style = parseStyle(attributes.style);
  const isZero = (property: string): boolean => parseFloat(style.get(property) ?? '') === 0;
  // On a container, these two usually mean a fade-in or a reset that its children undo.
  const isOnlyText = children.length > 0 && !children.some(isElement);
  return (
    style.get('display') === 'none' ||
    (isOnlyText && (isZero('opacity') || isZero('font-size'))) ||
    (isZero('max-height') && style.get('overflow') === 'hidden') ||
    style.get('content-visibility') === 'hidden' ||
    /^(hidden|collapse)$/.test(style.get('visibility') ?? '')
  );
}

/** The elements that express what a style means, since the style itself is removed. */
export function marksOf(style: Style): string[] {
  const value = (property: string): string => style.get(property) ?? '';
  return [
    `${value('text-decoration')} ${value('text-decoration-line')}`.includes('line-through') && 's',
    /^(bold|bolder|[6-9]00)$/.test(value('font-weight')) && 'b',
    /^(italic|oblique)/.test(value('font-style')) && 'i',
    value('vertical-align') === 'super' && 'sup',
    value('vertical-align') === 'sub' && 'sub',
  ].filter((mark) => mark !== false);
}
