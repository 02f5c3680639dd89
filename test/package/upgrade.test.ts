import { cpSync } from 'node:fs';
import { join } from 'node:path';
import { ROOT } from '../support/machine.ts';
import { Project } from '../support/project.ts';
import { parseXml } from '../support/xml.ts';

// Each fixture is a project with the output of the release that it is named after. Never regenerate one.

/** What feed readers use to recognize a feed and its items. */
function identifiers(path, text) {
  if (path.endsWith('.json')) return JSON.parse(text).items.map(({ id }) => id);
  const root = parseXml(text);
  return ['guid', 'id', 'podcast:guid'].flatMap((name) => root.all(name).map((element) => element.text));
}

test.each(['0.1.0'])('a project from %s keeps its paths, guids and Atom ids', async (release) => {
  const project = new Project();
  cpSync(join(ROOT, 'test/fixtures', release), project.path('.'), { recursive: true });
  const snapshot = () =>
    project
      .outputs()
      .map((path) => [path, path.endsWith('.html') || identifiers(path, project.read(`out/${path}`))]);
  const released = snapshot();
  expect(released).toHaveLength(23);

  const { output } = await project.sql(project.read('site.sql')).build(['build', '--strict', '--prune']);
  expect([snapshot(), output]).toEqual([released, expect.not.stringContaining('notice:')]);
  await project.remove('out').build();
  expect(snapshot()).toEqual(released);
});
