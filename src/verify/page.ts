import { decodeHTML } from 'entities/decode';
import { findElement, type HtmlNode } from '../content/html/tree.ts';
import { ignoringErrors } from '../errors/file-error.ts';
import { UserError } from '../errors/user-error.ts';
import { type HttpClient, NoResponse, redirectOf } from '../http/client.ts';
import type { HttpRequest, HttpResponse } from '../http/send.ts';
import { xmlSafe } from '../text/clean.ts';
import { decode, decodeAs } from '../text/decode.ts';
import { decodeLeniently, isOnSite, parseUrl, webUrl } from '../text/url.ts';
import { flatText, visibleNodes, WordIndex } from './words.ts';
export const PAGE_REQUEST: HttpRequest = {
  headers: { Accept: 'text/html, application/xhtml+xml, */*;q=0.5' },
  timeoutMs: 15_000,
  maxBytes: 8 * 1024 * 1024,
};

const MAX_PARTS = 10;

/** `hidden` means that a visitor gets no such page, and `unknown` that the site could not say. */
export interface Refusal {
  kind: 'hidden' | 'unknown';
  /** It completes "The page …". */
  reason: string;
  status?: number;
}

/** What an anonymous visitor gets at a link. */
export interface Page {
  kind: 'page';
  url: URL;
  mediaType: string;
  source: string;
  /** The link redirected to another path. */
  isElsewhere: boolean;
  /** It looks like a login page or the home page, to which the link was redirected. */
  isFallback: boolean;
  /** What a visitor sees in the window, without its title. */
  nodes: HtmlNode[];
  /** With the window's title. */
  text: WordIndex;
  /** The window's title has the level 0. */
  headings: { level: number; text: string }[];
}

/** Requests a link, if it is on `site`, and follows only the redirects that stay there. */
export async function requestPage(
  link: string | undefined,
  site: string,
  http: HttpClient,
): Promise<Page | Refusal> {
  const url = link === undefined ? undefined : parseUrl(link);
  if (!url) return { kind: 'hidden', reason: 'has no link' };
  if (!isOnSite(url, site)) return { kind: 'hidden', reason: `is not on ${new URL(site).origin}` };
  url.username = url.password = '';
  try {
    const follows = (next: URL): boolean => isOnSite(next, site) && next.username === '';
    return readPage(url, await http.visit(url.href, { ...PAGE_REQUEST, follows }));
  } catch (error) {
    if (!(error instanceof NoResponse || error instanceof UserError)) throw error;
    return { kind: 'unknown', reason: `could not be read (${error.message})` };
  }
}

/** A long post may be split over pages, at its URL with `/2/` or `?page=2`. Returns the page with their text too. */
export async function withLaterPages(first: Page, site: string, http: HttpClient): Promise<Page | Refusal> {
  const start = first.url.href.replace(/\/?(#.*)?$/s, '');
  let [page, { text }, source] = [first, first.text, first.source];
  for (let number = 2; number <= MAX_PARTS; number++) {
    const ending = new RegExp(`^/?(page/|[?&]\\w+=)?${number}/?$`);
    const next = Array.from(page.source.matchAll(/href=["']([^"']+)/g), ([, href = '']) =>
      webUrl(decodeHTML(href), page.url.href),
    ).find(
      (url) =>
        url?.startsWith(start) && /^\D/.test(url.slice(start.length)) && ending.test(url.slice(start.length)),
    );
    const later = next === undefined ? undefined : await requestPage(next, site, http);
    if (later?.kind === 'unknown') return { ...later, reason: `has a later page that ${later.reason}` };
    if (later?.kind !== 'page') break;
    [page, text, source] = [later, `${text}\r${later.text.text}`, source + later.source];
  }
  return page === first ? first : { ...first, source, text: new WordIndex(text) };
}

function readPage(link: URL, response: HttpResponse): Page | Refusal {
  const { status, url, headers, body } = response;
  const redirect = redirectOf(response);
  if (redirect) return { kind: 'hidden', reason: `redirects to ${redirect.origin}`, status };
  if (status >= 300) {
    const isTemporary = status >= 500 || [407, 408, 425, 429].includes(status);
    return { kind: isTemporary ? 'unknown' : 'hidden', reason: `answered ${status}`, status };
  }
  const mediaType = headers['content-type']?.split(';')[0]?.trim().toLowerCase() ?? 'text/html';
  const source = !/^(audio|video|image)\//.test(mediaType) ? decodePage(body, headers['content-type']) : '';
  const nodes = mediaType.includes('html')
    ? visibleNodes(asDrawn(xmlSafe(source)))
    : mediaType === 'text/plain'
      ? [source]
      : [];
  const title = decodeHTML(/<title[^<>]*>([^<]*)/i.exec(source)?.[1] ?? '');
  const headings = [{ level: 0, text: title }];
  findElement(nodes, ({ name, children }) => {
    if (/^h[1-6]$/.test(name)) headings.push({ level: Number(name[1]), text: flatText(children) });
    return false;
  });
  const pathOf = ({ pathname }: URL): string => pathname.replace(/\/$/, '');
  const isElsewhere = pathOf(url) !== pathOf(link);
  const asksToSignIn =
    /<input[^<>]*type=["']?password/i.test(source) ||
    decodeLeniently(url.search).includes(pathOf(link) || '//');
  return {
    kind: 'page',
    url,
    mediaType,
    source,
    isElsewhere,
    isFallback: isElsewhere && (pathOf(url) === '' || asksToSignIn),
    nodes,
    text: new WordIndex(`${title}\r${flatText(nodes)}`),
    headings,
  };
}

/** A feed drops these, but a visitor reads them: a button's label, and what React streams and then moves into place. */
function asDrawn(html: string): string {
  return html.replace(/<(\/?)button\b/gi, '<$1span').replace(/<div hidden(="")? id="S:/g, '<div id="S:');
}

function decodePage(bytes: Buffer, contentType = ''): string {
  const declarations = [
    contentType,
    /<meta[^<>]*charset[^<>]*/i.exec(bytes.toString('latin1', 0, 4096))?.[0] ?? '',
  ];
  const charset = /charset=["']?([\w-]+)/i.exec(declarations.join(' '))?.[1] ?? 'utf-8';
  const { text, guessed } = decode(bytes);
  // Bytes that are valid UTF-8 are UTF-8, whatever a server's default says. Only ISO-2022 looks like it by chance.
  return guessed || /2022/.test(charset) ? (ignoringErrors(() => decodeAs(charset, bytes)) ?? text) : text;
}
