import type { Command } from 'commander';
import type { OptionValues } from '../../config/options.ts';
import { quote, UserError } from '../../errors/user-error.ts';
import { addCommand } from '../options.ts';
import { runDaemon } from '../run-daemon.ts';

const DEFAULT_PORT = 8080;

export function addWatchCommand(program: Command): void {
  addCommand(program, {
    name: 'watch',
    description: 'like cron, and also build when a profile or SQLite file changes',
    examples: ['rssgen watch --serve', 'rssgen watch --poll'],
  })
    .argument('[name...]')
    .action((names: string[], options: OptionValues) =>
      runDaemon({ ...options, names, watch: true, servePort: parsePort(options.serve) }),
    );
}

function parsePort(value: OptionValues['serve']): number | undefined {
  if (typeof value !== 'string') return value ? DEFAULT_PORT : undefined;
  if (/^\d{1,5}$/.test(value) && Number(value) <= 65535) return Number(value);
  throw new UserError(`The port must be a number from 0 to 65535, not ${quote(value)}.`, {
    location: { file: '--serve' },
  });
}
