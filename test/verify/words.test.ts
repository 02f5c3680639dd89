import { compareWithPage, flatText, visibleNodes, withoutRanges, WordIndex } from '../../src/verify/words.ts';

const FREE = 'Sow the broad beans in autumn, and they will be ready before the blackfly arrives.';
const PAID = 'The one variety that never failed us is kept behind the third shed on the left.';

/** What is published of `html`, given the page. */
function published(html, page) {
  const { missing } = compareWithPage(html, new WordIndex(flatText(visibleNodes(page))));
  return missing.length === 0 ? html : withoutRanges(html, missing, 'https://example.org/');
}

test.each([
  ['curly quotes and dashes', `<p>It's "late" -- or 3x4...</p>`, '<p>It’s “late” – or 3×4…</p>'],
  ['an inserted aside', `<p>${FREE}</p><p>Enjoy</p>`, `<p>${FREE}</p><aside>Buy seeds</aside><p>Enjoy</p>`],
  [
    'a drop cap and soft hyphens',
    `<p>${FREE}</p>`,
    `<p><span>S</span>${FREE.slice(1).replace('black', 'black&shy;')}</p>`,
  ],
  [
    'rendered Markdown',
    'Read **the [guide](https://example.org/a/b-c)** today',
    'Read <b>the <a>guide</a></b> today',
  ],
  ['a reworded word', `<p>${FREE}</p>`, `<p>${FREE.replace('autumn', 'fall')}</p>`],
  ['text without spaces', '<p>春に豆をまきます。</p>', '<p>春に<b>豆</b>をまきます</p>'],
])('a page may have %s', (_, html, page) => expect(published(html, page)).toBe(html));

test.each([
  ['a paywall', `<p>${FREE}</p><p>${PAID}</p>`, `<p>${FREE}</p>`],
  ['a short paragraph', `<p>${FREE}</p><p>Code 4711</p>`, `<p>${FREE}</p>`],
  [
    'its players and images',
    `<p>${FREE}</p><img src="/a.png"><p>${PAID}</p><audio src="/b.mp3"></audio>`,
    `<p>${FREE}</p>`,
  ],
  [
    'a block in the middle',
    `<p>${FREE}</p><ul><li>${PAID}</li></ul><p>${FREE}</p>`,
    `<p>${FREE}</p><p>${FREE}</p>`,
  ],
  ['the rest of a paragraph', `<p>${FREE} ${PAID}</p>`, `<p>${FREE} … </p>`],
  [
    'phrases that match by chance',
    `<p>${FREE}</p><p>${PAID}</p><p>Ready before the</p><p>${PAID}</p>`,
    `<p>${FREE}</p>`,
  ],
  ['text without spaces', `<p>${FREE}</p><p>秘密の品種は三番目の小屋の裏にあります。</p>`, `<p>${FREE}</p>`],
])('what the page lacks is removed: %s', (_, html, expected) => {
  const page = `<p>${FREE}</p><p>Subscribe to read on.</p><script>"${PAID}"</script><div hidden>${PAID}</div>`;
  expect(published(html, page)).toBe(expected);
});
