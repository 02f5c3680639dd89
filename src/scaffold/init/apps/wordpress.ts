import { processHtml } from '../../../content/html/sanitize.ts';
import { webUrl } from '../../../text/url.ts';
import { guidTemplate, type Draft } from '../draft.ts';
import type { Table } from '../table.ts';

/** Known by its columns, since a site chooses its own table prefix. */
export function isWordPressPosts(table: Table): boolean {
  return ['ID', 'post_title', 'post_content', 'post_status'].every((name) => table.column(name));
}

export async function draftFromWordPress(table: Table, tables: readonly Table[]): Promise<Draft> {
  const conditions = Object.entries({ post_type: 'post', post_status: 'publish', post_password: '' }).flatMap(
    ([name, value]) => {
      const column = table.column(name);
      if (!column) return [];
      const quoted = table.identifier(column.name);
      return [value === '' ? `coalesce(${quoted}, '') = ''` : `${quoted} = ${table.literal(value)}`];
    },
  );
  const guid = (await hasSoundGuids(table, conditions)) ? table.column('guid') : undefined;
  return {
    table,
    conditions,
    doubts: [],
    channel: await readSite(
      tables.find(({ fullName }) => fullName === table.fullName.replace(/posts$/, 'options')),
    ),
    columns: {
      id: table.column('ID'),
      guid,
      title: table.column('post_title'),
      summary: table.column('post_excerpt'),
      content: table.column('post_content'),
      date: table.column('post_date_gmt') ?? table.column('post_date'),
    },
    // WordPress redirects ?p= to the post, whatever its permalink structure.
    item: { link: '?p={id}', guid: guid ? '{guid}' : guidTemplate(table, '{id}') },
    guessesLink: false,
    markup: { title: 'html', content: 'wordpress' },
  };
}

/** WordPress's own feed uses this column, so its subscribers would see nothing twice. */
async function hasSoundGuids(table: Table, conditions: string[]): Promise<boolean> {
  if (!table.column('guid')) return false;
  const query = `select count(*) - count(distinct nullif(guid, '')) from ${table.sql} where ${conditions.join(' and ')}`;
  return (await table.select(query))[0] === '0';
}

async function readSite(options: Table | undefined): Promise<Draft['channel']> {
  if (!options?.column('option_name') || !options.column('option_value')) return {};
  const read = async (name: string): Promise<string> =>
    (
      await options.select(
        `select option_value from ${options.sql} where option_name = ${options.literal(name)}`,
      )
    )[0] ?? '';
  const plain = (html: string): string | undefined =>
    processHtml(html, { base: '', sanitize: true, textLength: Infinity }).text || undefined;
  return {
    title: plain(await read('blogname')),
    link: webUrl((await read('home')).replace(/\/?$/, '/')),
    description: plain(await read('blogdescription')),
  };
}
