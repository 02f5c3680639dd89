import { spawnSync } from 'node:child_process';
import { chmodSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { ROOT } from '../support/machine.ts';
import { Project } from '../support/project.ts';
import { startS3 } from '../support/s3.ts';

const TUTORIAL = readFileSync(join(ROOT, 'docs/tutorial.md'), 'utf8');
const canRun = process.env.CI === 'true' || spawnSync('sqlite3', ['-version']).status === 0;

/** A line of `…` stands for any lines. */
const patternOf = (output) =>
  new RegExp(`^${output.replace(/[$()*+.?[\\\]^{|}]/g, '\\$&').replaceAll('…\n', '[^]*')}$`);

/** Replaces the lines that have these keys, and adds the others. */
function edit(project, file, lines) {
  for (const line of lines.trim().split('\n')) {
    const [text, old] = [project.read(file), new RegExp(`^${line.split(':')[0]}:.*`, 'm')];
    project.write(file, old.test(text) ? text.replace(old, line) : `${text}${line}\n`);
  }
}

(canRun ? test : test.skip)(
  'the tutorial’s commands print what it shows, and end with a feed in the bucket',
  async () => {
    const [bucket, project] = [await startS3(), new Project()];
    const tools = new Project().write(
      'rssgen',
      `#!/bin/sh\nexec '${process.execPath}' '${join(ROOT, 'bin/rssgen.js')}' "$@"`,
    );
    chmodSync(tools.path('rssgen'), 0o755);
    const options = {
      command: ['sh', '-c'],
      env: { ...bucket.env, PATH: `${tools.directory}:${process.env.PATH}` },
    };

    for (const [, file, kind, block] of TUTORIAL.matchAll(
      /(?:`(\S+)`:\n\n)?```(yaml|console)\n([^`]*)```/g,
    )) {
      if (kind === 'yaml') edit(project, file, block);
      for (const [, command, output] of block.matchAll(/^\$ (.*\n(?:> .*\n)*)((?:(?!\$ ).*\n)*)/gm)) {
        const ended = await project.run([command.replace(/^> /gm, '')], options);
        expect({ command, ...ended }).toEqual({
          command,
          status: 0,
          stdout: expect.stringMatching(patternOf(output)),
          stderr: '',
        });
      }
    }
    expect((await bucket.get('feeds/posts.rss')).text).toMatch(/The Plot[^]*Kale[^]*<strong>March/);
    expect(project.has('.github/workflows/rssgen-s3.yaml')).toBe(true);
  },
);
