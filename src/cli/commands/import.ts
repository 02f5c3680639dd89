import { resolve } from 'node:path';
import type { Command } from 'commander';
import type { OptionValues } from '../../config/options.ts';
import { describeError } from '../../errors/user-error.ts';
import { addCommand } from '../options.ts';
import { printChanges, printSection } from '../print-changes.ts';
import { Printer } from '../printer.ts';

export function addImportCommand(program: Command): void {
  addCommand(program, {
    name: 'import',
    description: 'convert RssLib XML profiles to YAML profiles',
    examples: ['rssgen import old/LogicalTips.rss', 'rssgen import old/*.rss'],
  })
    .argument('<file...>')
    .action(importFiles);
}

async function importFiles(sources: string[], options: OptionValues): Promise<void> {
  const printer = new Printer(options);
  const { loadSettings } = await import('../../config/settings.ts');
  const { importProfile } = await import('../../scaffold/import/import.ts');
  const { NewFiles } = await import('../../scaffold/new-files.ts');
  const files = new NewFiles(loadSettings(options));
  for (const source of sources) {
    try {
      const { path, steps } = importProfile(resolve(source), files);
      if (steps.length > 0) {
        printer.warning(`${path}  Remaining steps:\n${steps.map((step) => `  ${step}`).join('\n')}`);
      }
    } catch (error) {
      printer.error(describeError(error, options.verbose));
      process.exitCode = 1;
    }
  }
  printChanges(files.changes, printer);
  if (files.changes.length > 0) {
    printSection('Next:', ['rssgen check    compare the links and guids with the old feeds’'], printer);
  }
}
