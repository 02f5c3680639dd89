// What feed HTML may hold. Anything that is not listed here is removed.

const words = (text: string): ReadonlySet<string> => new Set(text.trim().split(/\s+/));

export const BLOCKS = words(`address article aside blockquote caption center col colgroup dd details div dl dt
  figcaption figure footer h1 h2 h3 h4 h5 h6 header hgroup hr li main nav ol p pre section summary table tbody td
  tfoot th thead tr ul`);

const INLINES =
  words(`a abbr acronym audio b bdi bdo big br cite code data del dfn em i iframe img ins kbd mark
  picture q rp rt ruby s samp small source span strike strong sub sup time track tt u var video wbr`);

export const VOID = words(
  'area base basefont br col embed frame hr img input keygen link meta param source track wbr',
);

/** Dropped with all that they hold. */
export const DROPPED = words(
  'applet button datalist head noembed noframes script select style svg template textarea title',
);

/** Real elements that lose their tags and keep their text. */
const UNWRAPPED =
  words(`blink body canvas dialog dir fieldset font form frameset html label legend listing map
  marquee math menu limits nobr noscript object optgroup option output plaintext progress search slot xmp`);

/** Parsers read their content as text, up to the closing tag. */
export const RAW_TEXT = words('iframe noembed noframes plaintext script style textarea title xmp');

export const MEDIA = words('audio iframe img video');

const PLAYER = 'src controls loop muted preload';
const CELL = 'colspan rowspan align valign';
const ATTRIBUTES = new Map(
  Object.entries({
    a: 'href hreflang',
    audio: PLAYER,
    blockquote: 'cite',
    code: 'class',
    col: 'span',
    colgroup: 'span',
    data: 'value',
    del: 'cite datetime',
    details: 'open',
    iframe: 'src width height allowfullscreen',
    img: 'src srcset sizes alt width height',
    ins: 'cite datetime',
    li: 'value',
    ol: 'start reversed type',
    q: 'cite',
    source: 'src srcset sizes type media',
    td: CELL,
    th: `${CELL} scope`,
    time: 'datetime',
    track: 'src kind srclang label default',
    video: `${PLAYER} poster width height playsinline`,
  }).map(([element, names]) => [element, words(names)]),
);
const GLOBAL_ATTRIBUTES = words('title lang dir');

export const URL_ATTRIBUTES = words('href src poster cite');

export function isKept(element: string): boolean {
  return BLOCKS.has(element) || INLINES.has(element);
}

const ELEMENTS = new Map(
  [...BLOCKS, ...INLINES, ...VOID, ...DROPPED, ...UNWRAPPED].map((name) => [name, name]),
);

export function isHtmlElement(name: string): boolean {
  return ELEMENTS.has(name);
}

/** A tag's name in lower case. For a known one it is our own string, which later lookups need not hash or compare. */
export function elementName(written: string): string {
  return ELEMENTS.get(written) ?? written.toLowerCase();
}

export function keepsAttribute(element: string, attribute: string): boolean {
  return ATTRIBUTES.get(element)?.has(attribute) === true || GLOBAL_ATTRIBUTES.has(attribute);
}

/** Takes a URL as WHATWG URL writes it, so no space or control character can hide its scheme. */
export function keepsUrl(element: string, url: string): boolean {
  if (element === 'iframe') return url.startsWith('https:');
  if (element === 'a') return /^(https?|ftp|mailto|tel|sms|magnet|xmpp|geo):/.test(url);
  return (
    /^https?:/.test(url) || (element === 'img' && /^data:image\/(png|jpeg|gif|webp|avif);base64,/.test(url))
  );
}
