import { Parser } from 'htmlparser2';
import { isSafePath } from '../config/profile/feed-paths.ts';
import { decodeLeniently, webUrl } from '../text/url.ts';

/** The paths below `baseUrl` that a home page or an OPML file links to. */
export function listedPaths(text: string, baseUrl: string): string[] {
  const paths: string[] = [];
  const parser = new Parser(
    {
      onattribute(name, value) {
        const url = name === 'href' || name === 'xmlurl' ? webUrl(value, baseUrl) : undefined;
        if (url?.startsWith(baseUrl)) paths.push(decodeLeniently(url.slice(baseUrl.length)));
      },
    },
    { recognizeSelfClosing: true },
  );
  parser.end(text);
  return paths.filter(isSafePath);
}
