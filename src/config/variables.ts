import { Problem } from '../diagnostics/problem.ts';
import type { Environment } from './env-file.ts';

export interface Expansion {
  text: string;
  /** The stretches of `text` that came from variables. */
  supplied: [start: number, end: number][];
}

const REFERENCE = /\$\$\{|\$\{(?:([A-Za-z_]\w*)(?::-((?:(?!\$\{)[^}])*))?\})?/g;

/** Expands `${VAR}` and `${VAR:-default}`. What a variable holds is never expanded again. */
export function expandVariables(source: string, environment: Environment): Expansion {
  const supplied: Expansion['supplied'] = [];
  let text = '';
  let end = 0;
  for (const match of source.matchAll(REFERENCE)) {
    const [whole, name, fallback] = match;
    text += source.slice(end, match.index);
    end = match.index + whole.length;
    if (whole === '$${') {
      text += '${';
      continue;
    }
    if (name === undefined) {
      throw new Problem('This value has a ${ that starts no variable.', {
        remedy:
          'Write ${NAME} or ${NAME:-default}, with no variable inside, or $${ for the characters themselves.',
      });
    }
    const value = Object.hasOwn(environment, name) ? environment[name] : undefined;
    if (value) supplied.push([text.length, text.length + value.length]);
    else if (value === undefined && fallback === undefined) {
      throw new Problem(`The variable ${name} is not set.`, {
        remedy: `Set it in the environment, or add the line ${name}=... to .env in the project folder.`,
      });
    }
    text += value || (fallback ?? '');
  }
  return { text: text + source.slice(end), supplied };
}
