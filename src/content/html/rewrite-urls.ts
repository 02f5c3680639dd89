import { escapeAttribute } from '../../text/escape.ts';
import { parseUrl, strictUrl } from '../../text/url.ts';
import { fragmentOf } from './fragments.ts';
import { URL_ATTRIBUTES } from './policy.ts';
import { scanTags } from './scanner.ts';
import { SourceEditor } from './source-editor.ts';

/** Maps each URL of a `srcset`, and drops the candidates that map to nothing. A URL may hold commas. */
export function mapSrcset(srcset: string, map: (url: string) => string | undefined): string {
  const candidates: string[] = [];
  for (const [, url = '', descriptor = ''] of srcset.matchAll(/([^\s,]\S*)(?:(?<=,)|([^,]*))/g)) {
    const mapped = map(url.replace(/(?<!,),+$/, ''));
    if (mapped !== undefined) candidates.push(`${mapped} ${descriptor.trim()}`.trimEnd());
  }
  return candidates.join(', ');
}

/** For `sanitize: false`: the source unchanged, except that its URLs are absolute and valid. */
export function rewriteUrls(source: string, base: string, linked: ReadonlySet<string>): string {
  const editor = new SourceEditor(source);
  const absolute = (url: string): string => {
    if (linked.has(fragmentOf(url) ?? '')) return url;
    return strictUrl(parseUrl(url) ? url : (parseUrl(url, base)?.href ?? url));
  };
  scanTags(source, {
    open({ attributes }) {
      for (const { name, value, start, end } of attributes) {
        if (!value || (name !== 'srcset' && !URL_ATTRIBUTES.has(name))) continue;
        const rewritten = name === 'srcset' ? mapSrcset(value, absolute) : absolute(value);
        if (rewritten !== value) editor.replace(start, end, `${name}="${escapeAttribute(rewritten)}"`);
      }
      return undefined;
    },
  });
  return editor.finish();
}
