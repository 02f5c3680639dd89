import { decodeHTML } from 'entities/decode';
import { figure, htmlTag, linkTo } from './html/build.ts';

/** WordPress's own shortcodes. Any other bracketed word, such as [sic], may be prose. */
const SHORTCODE =
  /\[(\[?)(audio|video|embed|caption|wp_caption|gallery|playlist)(?=[\s\]/])([^[\]]*)\](?:((?:(?!\[\/?\2[\s\]])[^]){0,20000})\[\/\2\])?(\]?)/g;
const ATTRIBUTE = /([\w-]+)\s*=\s*(?:"([^"]*)"|'([^']*)'|(\S+))|(\S+)/g;
const SOURCE_ATTRIBUTE = /^(src|mp3|m4a|ogg|wav|flac|wma|mp4|m4v|webm|ogv|flv|wmv|)$/;
/** WordPress embeds a URL that is alone on its line. */
const BARE_URL = /^[ \t]*(https?:\/\/[^\s<>"]+)[ \t]*$/gm;
const CODE_BLOCK = /(<(?:pre|code|script|style)\b[^]*?(?:<\/(?:pre|code|script|style)>|$))/i;

export function expandShortcodes(source: string): string {
  const expanded = source.replace(
    SHORTCODE,
    (whole, open: string, name: string, written: string, content: string | undefined, close: string) =>
      // Double brackets escape a shortcode.
      open && close
        ? whole.slice(1, -1)
        : open + renderShortcode(name, parseShortcodeAttributes(written), content?.trim() ?? '') + close,
  );
  return expanded
    .split(CODE_BLOCK)
    .map((part, at) => (at % 2 ? part : part.replace(BARE_URL, (_, url: string) => linkTo(decodeHTML(url)))))
    .join('');
}

/** A value without a name has the name ''. */
function parseShortcodeAttributes(written: string): Map<string, string> {
  return new Map(
    [...written.replace(/\/$/, '').matchAll(ATTRIBUTE)].map(
      ([, name = '', double, single, bare, positional = '']) => [
        name.toLowerCase(),
        double ?? single ?? bare ?? positional,
      ],
    ),
  );
}

function renderShortcode(name: string, attributes: Map<string, string>, content: string): string {
  const sources = [...attributes]
    .filter(([key]) => SOURCE_ATTRIBUTE.test(key))
    .map(([, url]) => decodeHTML(url));
  const [src] = sources;
  switch (name) {
    case 'audio':
    case 'video': {
      if (src === undefined) return content;
      // A page on a video site is not a file that a player can open.
      if (!/\.\w{3,4}([?#]|$)/.test(src)) return linkTo(src);
      const files = sources.length > 1 ? sources.map((url) => htmlTag('source', { src: url })).join('') : '';
      return htmlTag(
        name,
        { src: files ? undefined : src, poster: attributes.get('poster') },
        files + linkTo(src),
      );
    }
    case 'embed': {
      const url = src ?? decodeHTML(content);
      return url && linkTo(url);
    }
    case 'caption':
    case 'wp_caption': {
      // Before WordPress 3.4 the caption was an attribute. Since then, it follows the image.
      const image = /^(<a\s[^<>]*>\s*)?<img\s[^<>]*>(\s*<\/a>)?/i.exec(content)?.[0] ?? content;
      const caption = attributes.get('caption');
      return caption === undefined
        ? figure(image, content.slice(image.length).trim())
        : figure(content, caption);
    }
    default:
      // A gallery or playlist lists attachments, which are in other rows.
      return content;
  }
}
