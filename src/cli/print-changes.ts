import type { FileChange } from '../scaffold/new-files.ts';
import type { Printer } from './printer.ts';
import { oneLine, paint, printable } from './terminal.ts';

export function printChanges(changes: readonly FileChange[], printer: Printer): void {
  for (const { action, path } of changes) {
    const isKept = action === 'kept';
    printer.result(
      `${paint(process.stdout, isKept ? 'dim' : 'green', action.padEnd(8))}  ${oneLine(path)}${isKept ? ' (already there)' : ''}`,
    );
  }
}

export function printSection(heading: string, lines: readonly string[], printer: Printer): void {
  if (lines.length === 0) return;
  printer.result(
    `\n${paint(process.stdout, 'bold', oneLine(heading))}\n${lines.map((line) => `  ${printable(line)}`).join('\n')}`,
  );
}
