import type { YAMLError } from 'yaml';
import { Problem, type Place } from '../diagnostics/problem.ts';

export const QUOTE_IT = "Put the whole value in single quotes: key: 'value'. Write a ' inside it twice.";
const INDENT_IT =
  'Write each key as "key: value", and indent keys that belong together equally, with spaces.';

/** Says how to mend a line that is not YAML. It never repeats the line, which may hold a password. */
export function syntaxProblem(error: YAMLError, place: Place, lines: readonly string[]): Problem {
  const line = lines[(place.line ?? 1) - 1] ?? '';
  const [message, remedy] = diagnosePaste(line) ?? diagnose(error, line);
  return new Problem(message, { place, remedy });
}

/** What comes along with text that is copied from a web page. */
function diagnosePaste(line: string): [message: string, remedy: string] | undefined {
  if (line.startsWith('```')) return ['This line is a Markdown code fence.', 'Remove it, and its twin.'];
  if (!/^\s*[\w-]+:\u00a0/.test(line)) return undefined;
  return ['A no-break space follows the colon of this key.', 'Type a plain space there.'];
}

function diagnose(error: YAMLError, line: string): [message: string, remedy: string] {
  const [, key = 'a key', value = ''] = /^\s*([\w-]+):\s+(.*)$/.exec(line) ?? [];
  const quoteIt = QUOTE_IT.replace('key:', key === 'a key' ? 'key:' : `${key}:`);
  if (error.code === 'TAB_AS_INDENT' || /^ *\t/.test(line)) {
    return ['This line is indented with a tab, which YAML forbids.', 'Indent it with spaces.'];
  }
  if (error.code === 'MULTIPLE_DOCS') {
    return ['A second document starts here.', 'Remove the --- line, and keep one feed in a file.'];
  }
  if (error.code === 'BAD_DQ_ESCAPE') {
    return ['A backslash between double quotes starts an escape.', quoteIt];
  }
  if (error.code === 'RESOURCE_EXHAUSTION') {
    return ['This file is nested past the limit of what can be read.', 'Remove the nesting.'];
  }
  if (error.code === 'MISSING_CHAR' && error.message.includes('quote')) {
    return ['A quote that opens at or above this line is never closed.', `Close it. ${quoteIt}`];
  }
  if (/^[{[!&*@`%,"'|>]/.test(value)) {
    return [`The value of ${key} starts with ${value.charAt(0)}, which YAML does not read as text.`, quoteIt];
  }
  if (/:(\s|$)/.test(value)) {
    return [`The value of ${key} holds ": ", which YAML reads as another key.`, quoteIt];
  }
  if (/^\s*[\w-]+:\S/.test(line)) {
    return ['There is no space after the colon of this key.', 'Write "key: value".'];
  }
  if (/^Flow (map|sequence)/.test(error.message)) {
    return [
      'A { or [ that opens at or above this line is never closed.',
      `Close it. If it is text: ${quoteIt}`,
    ];
  }
  return [
    'This line, or the one after it, is not valid YAML.',
    `${INDENT_IT}\nText of several lines goes below "key: |", indented.`,
  ];
}
