import { STYLESHEET_PATH } from '../config/profile/feed-paths.ts';
import { cssMarkerComment } from '../formats/ownership-marker.ts';
import { COLORS } from './home-page-style.ts';

/**
 * The style sheet that a browser applies to an RSS or Atom file. CSS cannot render the HTML inside an item or make
 * a link, so it shows each item's title, date and address. `|name` is an element of RSS, and `a|name` one of Atom.
 */
export function renderFeedStyle(): string {
  return `${cssMarkerComment(STYLESHEET_PATH)}
@namespace a url("http://www.w3.org/2005/Atom");
${COLORS}
:root { background: var(--page); color: var(--text); font: 1rem/1.5 system-ui, sans-serif; overflow-wrap: anywhere; }
|channel, a|feed { display: flex; flex-direction: column; box-sizing: border-box; max-width: 48rem; margin: 0 auto; padding: clamp(1.5rem, 5vw, 3.5rem) clamp(1rem, 4vw, 2rem); }
:is(|channel, a|feed, |item, a|entry) > * { display: none; unicode-bidi: plaintext; }
|channel::before, a|feed::before { content: "This is a web feed. It brings you what is new, with no account and no email. Copy this page's address into a feed reader or podcast app."; margin-bottom: 2rem; padding: .75rem 1rem; border-left: .25rem solid var(--accent); border-radius: .25rem; background: var(--card); }
|channel > |title, a|feed > a|title { display: block; font-size: clamp(1.8rem, 5vw, 2.5rem); font-weight: 700; line-height: 1.15; letter-spacing: -.02em; }
|channel > |description, a|feed > a|subtitle { display: block; margin: .5rem 0 1rem; color: var(--soft); font-size: 1.15rem; }
|channel > |item, a|feed > a|entry { display: flex; flex-direction: column; gap: .25rem; margin-top: .75rem; padding: 1rem 1.25rem; border: 1px solid var(--line); border-radius: .75rem; background: var(--card); }
|item > |title, a|entry > a|title { display: block; font-size: 1.2rem; font-weight: 700; line-height: 1.3; }
|item:not(:has(> |title)) > |description { display: block; }
|item > |pubDate, a|entry > a|published { display: block; order: 1; color: var(--soft); font-size: .85rem; }
|item > |link, a|entry > a|link[rel="alternate"] { display: block; order: 2; color: var(--accent); font-size: .9rem; -webkit-user-select: all; user-select: all; }
a|entry > a|link::after { content: attr(href); }
|channel:not(:has(> |item))::after, a|feed:not(:has(> a|entry))::after { content: "Nothing yet."; color: var(--soft); }
`;
}
