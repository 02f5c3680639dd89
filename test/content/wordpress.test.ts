import { feedOf } from '../support/in-process.ts';

const render = async (content) =>
  (await feedOf([{ id: 1, content }], { markup: { content: 'wordpress' } })).item.textOf('content:encoded');

test('a post from the classic editor gets paragraphs and line breaks', async () => {
  expect(await render('One\n\nTwo\nThree')).toBe('<p>One</p>\n<p>Two<br>\nThree</p>');
});

test('a post from the block editor keeps the ones that it has', async () => {
  expect(await render('<!-- wp:paragraph -->\n<p>One\ntwo</p>\n<!-- /wp:paragraph -->')).toBe(
    '<p>One\ntwo</p>',
  );
});
