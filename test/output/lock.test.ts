import { mkdirSync, readdirSync, statSync, utimesSync } from 'node:fs';
import { hostname } from 'node:os';
import { embedded } from '../support/engines.ts';
import { eventually } from '../support/machine.ts';
import { Project } from '../support/project.ts';

async function whileLocked() {
  const project = Project.withNews().profile('slow', { query: embedded.sleep(), timeout: 500 });
  const holder = project.start(['build']);
  await eventually(() => expect(project.has('out/news.rss')).toBe(true));
  return { project, holder };
}

test.each(['0', '0.5'])('--lock-timeout %s ends with 2, and names the holder', async (seconds) => {
  const { project, holder } = await whileLocked();
  expect(await project.report(['build', 'news', '--lock-timeout', seconds])).toMatchObject({
    status: 2,
    error: expect.stringContaining(`locked by another run (process ${holder.child.pid} on ${hostname()}`),
  });
});

test('the lock is an empty directory that is kept fresh, as 0.1.0 expects', async () => {
  const { project } = await whileLocked();
  const lock = project.path('out/.rssgen.lock');
  const { mtimeMs } = statSync(lock);
  await eventually(() => expect(statSync(lock).mtimeMs).toBeGreaterThan(mtimeMs));
  expect(readdirSync(lock)).toEqual([]);
});

test('a run that loses its lock stops', async () => {
  const { project, holder } = await whileLocked();
  project.remove('out/.rssgen.lock');
  expect(await holder.ended).toMatchObject({ status: 1, stderr: expect.stringContaining('lost its lock') });
});

test('a dead run’s lock that is dated in the future frees itself', async () => {
  const project = Project.withNews();
  mkdirSync(project.path('out/.rssgen.lock'), { recursive: true });
  utimesSync(project.path('out/.rssgen.lock'), new Date('2100-01-01'), new Date('2100-01-01'));
  expect((await project.build()).output).toContain('Waiting for another run to');
});
