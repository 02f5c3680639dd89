import { InvalidArgumentError, type Command } from 'commander';
import { addExamples, addReportFlags, addScheduleFlags } from '../flags.ts';
import { runDaemon, type DaemonFlags } from '../run-daemon.ts';

const DEFAULT_PORT = 8080;

export function addWatchCommand(program: Command): void {
  const command = program
    .command('watch')
    .description('as cron, and also build when a profile or SQLite file changes')
    .argument('[name...]')
    .option('--serve [port]', `preview the output on 127.0.0.1 (default port: ${DEFAULT_PORT})`, parsePort)
    .option('--poll', 'look for changes, on a mount that sends no events');
  addExamples(
    addReportFlags(addScheduleFlags(command)),
    'rssgen watch --serve',
    'rssgen watch --poll',
  ).action((names: string[], { serve, ...flags }: DaemonFlags & { serve?: number | true }) =>
    runDaemon({ ...flags, names, watch: true, servePort: serve === true ? DEFAULT_PORT : serve }),
  );
}

function parsePort(text: string): number {
  if (/^\d{1,5}$/.test(text) && Number(text) <= 65535) return Number(text);
  throw new InvalidArgumentError('A port is a number from 0 to 65535.');
}
