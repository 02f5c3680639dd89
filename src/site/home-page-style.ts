/** The colors of the home page and of styled feeds. */
export const COLORS = `:root { color-scheme: light dark; --page: #f7f5f2; --card: #fff; --text: #1f1d1a; --soft: #655f57; --line: #e3ded7; --accent: #a8430a; }
@media (prefers-color-scheme: dark) {
  :root { --page: #171513; --card: #211e1b; --text: #efebe6; --soft: #aaa299; --line: #39342f; --accent: #ffa566; }
}`;

/** The home page is one file, so its style sheet is inline. */
export const HOME_PAGE_STYLE = `
${COLORS}
* { box-sizing: border-box; }
body { max-width: 68rem; margin: 0 auto; padding: clamp(1.5rem, 5vw, 3.5rem) clamp(1rem, 4vw, 2rem); background: var(--page); color: var(--text); font: 1rem/1.5 system-ui, sans-serif; overflow-wrap: anywhere; }
h1 { margin: 0 0 .5rem; font-size: clamp(1.8rem, 5vw, 2.5rem); line-height: 1.15; letter-spacing: -.02em; }
h2 { margin: 0; font-size: 1.2rem; line-height: 1.3; }
p, ul { margin: 0; padding: 0; list-style: none; }
a { color: var(--accent); text-underline-offset: .15em; }
h2 a, .latest a { color: inherit; text-decoration: none; }
a:hover { text-decoration: underline; }
header { max-width: 44rem; margin-bottom: 2rem; }
header p { margin-top: .5rem; }
.lead { font-size: 1.15rem; }
.soft, .latest time { color: var(--soft); }
main { display: grid; grid-template-columns: repeat(auto-fill, minmax(min(100%, 24rem), 1fr)); gap: 1.25rem; }
article { display: flex; flex-direction: column; gap: .75rem; padding: 1.25rem; border: 1px solid var(--line); border-radius: .75rem; background: var(--card); }
article:only-child { grid-column: 1 / -1; max-width: 44rem; }
article:nth-child(n + 21) { content-visibility: auto; contain-intrinsic-size: auto 20rem; }
.latest { margin-bottom: auto; }
.latest li { display: flex; justify-content: space-between; gap: 1rem; padding: .4rem 0; border-top: 1px solid var(--line); }
.latest time { flex: none; font-size: .85rem; line-height: 1.5rem; }
code { display: block; padding: .6rem .75rem; border: 1px solid var(--line); border-radius: .5rem; background: var(--page); font: .85rem/1.4 ui-monospace, monospace; -webkit-user-select: all; user-select: all; cursor: copy; }
.formats { display: flex; flex-wrap: wrap; gap: .25rem 1rem; font-size: .9rem; }
.formats a { font-weight: 600; }
.formats .soft { margin-left: auto; }
summary { color: var(--soft); font-size: .9rem; cursor: pointer; }
details li { padding-top: .4rem; font-size: .9rem; }
details li a + a { margin-left: .5rem; color: var(--soft); }
`;
