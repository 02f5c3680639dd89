// What feed HTML may contain. Anything that is not listed here is removed.

export function wordSet(text: string): ReadonlySet<string> {
  return new Set(text.trim().split(/\s+/));
}

export const BLOCKS =
  wordSet(`address article aside blockquote caption center col colgroup dd details div dl dt
  figcaption figure footer h1 h2 h3 h4 h5 h6 header hgroup hr li main nav ol p pre section summary table tbody td
  tfoot th thead tr ul`);

const INLINES =
  wordSet(`a abbr acronym audio b bdi bdo big br cite code data del dfn em i iframe img ins kbd mark
  picture q rp rt ruby s samp small source span strike strong sub sup time track tt u var video wbr`);

export const VOID = wordSet(
  'area base basefont bgsound br col embed frame hr image img input keygen link meta param source track wbr',
);

/** Removed with their content. */
export const DROPPED = wordSet(
  'applet datalist noembed noframes script select style svg template textarea title',
);

/** Replaced by their content, with spaces around it. */
export const UNWRAPPED_BLOCKS = wordSet('dialog fieldset form legend marquee option search');

/** Other known elements, which are replaced by their content. */
const UNWRAPPED =
  wordSet(`blink body button canvas font frameset head html label map meter nobr noscript object oembed optgroup
  output progress rb rtc slot spacer`);

/** Obsolete elements, and the ones that browsers show them as. */
export const RENAMED = new Map(
  Object.entries({ dir: 'ul', menu: 'ul', listing: 'pre', plaintext: 'pre', xmp: 'pre' }),
);

/** Presentation MathML. It excludes annotation-xml, mglyph and malignmark, which change how a parser reads their content. */
export const MATHML =
  wordSet(`math menclose merror mfenced mfrac mi mlabeledtr mmultiscripts mn mo mover mpadded mprescripts mroot
  mrow ms mspace msqrt mstyle msub msubsup msup mtable mtd mtext mtr munder munderover none`);

export const MATHML_ATTRIBUTES =
  wordSet(`accent accentunder alttext close columnalign columnspan depth dir display displaystyle fence
  form height largeop linethickness lspace mathvariant maxsize minsize movablelimits notation open rowspan rspace scriptlevel
  separator separators stretchy symmetric width`);

export const MEDIA = wordSet('audio iframe img video');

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
    iframe: 'src width height allowfullscreen allow referrerpolicy sandbox',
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
  }).map(([name, attributes]) => [name, wordSet(attributes)]),
);
const GLOBAL_ATTRIBUTES = wordSet('title lang dir');

export const URL_ATTRIBUTES = wordSet('href src poster cite');

/** What an embedded player may ask for. The camera, the microphone and the location are not among them. */
export const IFRAME_FEATURES = wordSet(
  'accelerometer autoplay clipboard-write encrypted-media fullscreen gyroscope picture-in-picture web-share',
);

export function isKept(name: string): boolean {
  return BLOCKS.has(name) || INLINES.has(name);
}

const ELEMENTS = new Set(
  [BLOCKS, INLINES, VOID, DROPPED, UNWRAPPED_BLOCKS, UNWRAPPED, RENAMED.keys(), MATHML].flatMap((names) => [
    ...names,
  ]),
);

export function isHtmlElement(name: string): boolean {
  return ELEMENTS.has(name) && name !== 'none';
}

export function keepsAttribute(name: string, attribute: string): boolean {
  return ATTRIBUTES.get(name)?.has(attribute) === true || GLOBAL_ATTRIBUTES.has(attribute);
}

/** Takes a URL as WHATWG URL writes it, so no space or control character can hide its scheme. */
export function keepsUrl(name: string, url: string): boolean {
  if (name === 'iframe') return url.startsWith('https:');
  if (name === 'a') return /^(https?|ftp|mailto|tel|sms|magnet|xmpp|geo):/.test(url);
  return (
    /^https?:/.test(url) || (name === 'img' && /^data:image\/(png|jpeg|gif|webp|avif);base64,/.test(url))
  );
}
