import { describeOn, embedded, postgres, TEST_ENGINES } from '../support/engines.ts';
import { Project } from '../support/project.ts';
import { withHeapOf } from '../support/restrictions.ts';

const ENDLESS = 2_000_000_000;

describeOn(TEST_ENGINES, (engine) => {
  const text = (bytes) => (engine === embedded ? `hex(zeroblob(${bytes / 2}))` : `repeat('x', ${bytes})`);

  /** Under a cap on the heap, which holding all of these rows would break. */
  async function check(columns, rows, { heap = 150, ...keys } = {}) {
    const query = `select ${columns} from ${engine.series(rows)}`;
    const project = new Project().profile('big', { database: engine.url, query, timeout: 80, ...keys });
    return (await project.report(['check'], { command: withHeapOf(heap) })).feed.big;
  }

  test('limit stops reading an endless query', async () => {
    expect(await check("id, 'x' as title", ENDLESS, { limit: 150 })).toMatchObject({
      status: 'checked',
      items: 150,
    });
  });

  test.each([
    ['100,000 items', () => check("id, 'x' as title", ENDLESS)],
    ['1,000,000 rows', () => check("1 as id, 'x' as title", ENDLESS)],
    ['10 MB in one value', () => check(`id, ${text(11_000_000)} as title`, 100)],
    ['10 MB in one value, or 64 MB', () => check(`id, ${text(100_000_000)} as title`, 1)],
  ])('the limit of %s', async (limit, run) => {
    expect((await run()).error).toContain(`limit of ${limit}`);
  });

  // These are counted above the engines, and are slow.
  if (engine === postgres) {
    test('split with limit counts only the rows that it keeps', async () => {
      expect(
        await check("id, 'x' as title, id % 10 as tag", 1_050_000, { split: 'tag', limit: 20 }),
      ).toMatchObject({ status: 'checked', items: 20 });
    });
    test.each([
      ['1 GB', () => check(`1 as id, 'x' as title, ${text(1_000_000)} as unused`, ENDLESS)],
      ['256 MB', () => check(`id, ${text(1_000_000)} as title`, ENDLESS, { heap: 400 })],
      ['256 MB', () => check(`id, '’' || ${text(120_000)} as summary`, 4000, { heap: 512 })],
    ])('the limit of %s', async (limit, run) => {
      expect((await run()).error).toContain(`limit of ${limit}`);
    });
  }
});
