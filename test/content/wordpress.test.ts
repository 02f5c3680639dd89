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

test('a block that was hidden in the editor is left out, with the blocks inside it', async () => {
  const block = (name, inner, attributes = '') =>
    `<!-- wp:${name} ${attributes}-->${inner}<!-- /wp:${name} -->`;
  const hidden = '{"metadata":{"blockVisibility":false}} ';
  const group = block('group', `${block('group', 'a')}<!-- wp:spacer /-->b`, hidden);
  expect(await render(`<!-- wp:image ${hidden}/--><p>One</p>${group}<p>Two</p>`)).toBe(
    '<p>One</p><p>Two</p>',
  );
});
