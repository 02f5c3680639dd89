import type { Command } from 'commander';
import { Problem } from '../../diagnostics/problem.ts';
import type { DraftResult } from '../../scaffold/init.ts';
import { addExamples, addPrintFlags } from '../flags.ts';
import { printChanges, printSection } from '../print-changes.ts';
import { Printer, type PrintOptions } from '../printer.ts';

interface InitFlags extends PrintOptions {
  database?: string;
  table?: string;
}

export function addInitCommand(program: Command): void {
  const command = program
    .command('init')
    .description('write a working project here, or draft a profile from a table')
    .option('--database <url>', 'read this database; the URL is kept in .env')
    .option('--table <name>', 'the table to draft a profile from (default: list the likely ones)');
  addExamples(
    addPrintFlags(command),
    'rssgen init',
    'rssgen init --database sqlite:site.db',
    "rssgen init --database 'postgres://reader:secret@localhost/site' --table articles",
  ).action(init);
}

async function init({ database, table, ...options }: InitFlags): Promise<void> {
  const printer = new Printer(options);
  const { initExample, initFromTable, listTables } = await import('../../scaffold/init.ts');
  if (database === undefined) {
    if (table !== undefined) {
      throw new Problem('--table needs --database.', { remedy: 'Add --database URL.' });
    }
    printChanges(await initExample(), printer);
    const steps = [
      'rssgen build                  write the feed to out/example.rss',
      'rssgen watch --serve          preview it, and rebuild as you edit',
      'rssgen init --database URL    draft a profile from your own database',
    ];
    printSection('Next:', steps, printer);
  } else if (table === undefined) {
    const { likely, others } = await listTables(database);
    printer.result('Nothing is written until you choose a table.');
    printSection('Tables that look like a feed, the likeliest first:', likely, printer);
    printSection('Other tables:', others.length > 0 ? [others.join(', ')] : [], printer);
    printSection('Next:', [`Run the same command with --table ${likely[0] ?? 'NAME'}`], printer);
  } else {
    printDraft(await initFromTable(database, table), printer);
  }
}

function printDraft(
  { name, path, changes, guesses, unused, conditions, steps, warnings }: DraftResult,
  printer: Printer,
): void {
  printChanges(changes, printer);
  printSection(
    'Guessed columns:',
    guesses.map(([role, column]) => `${role.padEnd(7)}  ← ${column}`),
    printer,
  );
  printSection('Columns left out:', unused.length > 0 ? [unused.join(', ')] : [], printer);
  const none = 'No filter: every row is public, newest first, up to the limit.';
  printSection('Rows in the feed:', conditions.length > 0 ? conditions : [none], printer);
  printSection(`Left for you, in ${path}:`, steps, printer);
  for (const warning of warnings) printer.warning(warning);
  printSection('Next:', [`rssgen check ${name}`, `rssgen build ${name}`], printer);
}
