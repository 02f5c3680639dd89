// Posts as block editors and Markdown store them, from 1 to 20 KB. BENCH_POSTS may name a JSON array of other HTML.
import { readFileSync } from 'node:fs';

const WORDS =
  `the beans went in before the frost and we didn’t lose a single row although the lower bed floods every
  spring so next year it gets a drain — a trench of gravel with a pipe at the bottom which should cost less than the seed`.split(
    /\s+/,
  );

const sentence = (seed) =>
  Array.from({ length: 9 + (seed % 14) }, (_, at) => WORDS[(seed * 7 + at * 3) % WORDS.length]).join(' ');
const block = (name, html, settings = '') => `<!-- wp:${name} ${settings}-->\n${html}\n<!-- /wp:${name} -->`;
const times = (count, make) => Array.from({ length: count }, (_, at) => make(at));

const paragraph = (n) => [
  block(
    'paragraph',
    `<p>${sentence(n)}. <strong>${sentence(n + 1)}</strong> &amp; <a href="../notes/${n}">${sentence(n + 2)}</a>. ${sentence(n + 3)}.</p>`,
  ),
  `${sentence(n)}. **${sentence(n + 1)}** & [${sentence(n + 2)}](../notes/${n}). ${sentence(n + 3)}.`,
];

/** Each gives one block, as HTML and as Markdown. */
const BLOCKS = [
  paragraph,
  (n) => [
    block('heading', `<h2 class="wp-block-heading" id="part-${n}">${sentence(n)}</h2>`),
    `## ${sentence(n)}`,
  ],
  paragraph,
  (n) => [
    block(
      'image',
      `<figure class="wp-block-image size-large"><a href='/photos/${n}.jpg'><img src="/photos/${n}-1024.jpg" alt="A bed of leeks" width=1024 srcset="/photos/${n}-512.jpg 512w, /photos/${n}-1024.jpg 1024w" /></a><figcaption>${sentence(n)}</figcaption></figure>`,
      `{"id":${n},"sizeSlug":"large"} `,
    ),
    `![A bed of leeks](/photos/${n}-1024.jpg "${sentence(n)}")`,
  ],
  paragraph,
  (n) => [
    block(
      'list',
      `<ul>${times(4, (at) => block('list-item', `<li>${sentence(n + at)}</li>`)).join('\n')}</ul>`,
    ),
    times(4, (at) => `- ${sentence(n + at)}`).join('\n'),
  ],
  (n) => [
    block(
      'table',
      `<figure class="wp-block-table"><table><thead><tr><th>Crop</th><th>Sown</th><th>Yield</th></tr></thead><tbody>${times(5, (at) => `<tr><td>${WORDS[at]}</td><td>${at + 1} May</td><td style="text-align:right">${n % 90} kg</td></tr>`).join('')}</tbody></table></figure>`,
    ),
    `| Crop | Sown | Yield |\n|---|---|--:|\n${times(5, (at) => `| ${WORDS[at]} | ${at + 1} May | ${n % 90} kg |`).join('\n')}`,
  ],
  (n) => [
    block(
      'quote',
      `<blockquote class="wp-block-quote"><p>${sentence(n)}</p><cite>An old almanac</cite></blockquote>`,
    ),
    `> ${sentence(n)}`,
  ],
];

const given = process.env.BENCH_POSTS && JSON.parse(readFileSync(process.env.BENCH_POSTS, 'utf8'));

/** Most are short, and the mean is 7 KB of HTML. */
export function post(id, markup = 'html') {
  if (given && markup === 'html') return `${given[id % given.length]}\n<p>Post ${id}</p>`;
  const size = 1000 + 19_000 * (((id * 37) % 100) / 100) ** 2;
  const blocks = [];
  for (let length = 0; length < size; length += blocks.at(-1)[0].length) {
    blocks.push(BLOCKS[blocks.length % BLOCKS.length](id * 100 + blocks.length));
  }
  // Some posts were edited by hand, and need a browser's repairs.
  if (id % 10 === 0) {
    const update = ['<p><b>Update: <i>the drain works</b></i><p>More soon', 'Update: the drain works'];
    blocks.splice(blocks.length >> 1, 0, update);
  }
  return blocks.map((forms) => forms[markup === 'html' ? 0 : 1]).join('\n\n');
}
