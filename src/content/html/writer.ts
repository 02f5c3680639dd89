import { LIMITS } from '../../errors/limits.ts';
import { escapeText } from '../../text/escape.ts';
import { BLOCKS, VOID } from './policy.ts';

const HEADINGS = new Set(['h1', 'h2', 'h3', 'h4', 'h5', 'h6']);
const CELL_SCOPE = ['table', 'td', 'th', 'caption'];
const TABLE_PARTS = new Set(['caption', 'col', 'colgroup', 'tbody', 'td', 'tfoot', 'th', 'thead', 'tr']);
const SECTIONS = ['tbody', 'thead', 'tfoot', 'caption', 'colgroup'];

/** For some start tags: the open elements that they end, and those past which they do not look. */
const END_RULES = [
  { starts: ['a'], ends: ['a'], scope: CELL_SCOPE },
  { starts: ['li'], ends: ['li'], scope: ['ul', 'ol', ...CELL_SCOPE] },
  { starts: ['dd', 'dt'], ends: ['dd', 'dt'], scope: ['dl', ...CELL_SCOPE] },
  { starts: ['td', 'th'], ends: ['td', 'th', 'caption', 'colgroup'], scope: ['table'] },
  { starts: ['tr'], ends: ['tr', 'caption', 'colgroup'], scope: ['table'] },
  { starts: SECTIONS, ends: [...SECTIONS, 'tr'], scope: ['table'] },
];
const RULE_BY_START = new Map(END_RULES.flatMap((rule) => rule.starts.map((name) => [name, rule])));
const PARAGRAPH = ['p'];

/** Writes HTML in which every element is closed, in order, so that an item cannot break the page around it. */
export class HtmlWriter {
  #html = '';
  readonly #open: string[] = [];
  /** Start tags left out for being too deep, whose end tags are still to come. */
  #flattened = 0;

  text(text: string): void {
    this.#html += escapeText(text);
  }

  /** `attributes` is finished HTML, with a space before each. */
  open(name: string, attributes = ''): void {
    if (this.#open.length >= LIMITS.htmlDepth && !VOID.has(name)) {
      this.#flattened += 1;
      if (BLOCKS.has(name)) this.#html += ' ';
      return;
    }
    if (TABLE_PARTS.has(name) && !this.#open.includes('table')) {
      this.#html += ' ';
      return;
    }
    const rule = RULE_BY_START.get(name);
    if (rule) this.#end(rule.ends, rule.scope);
    if (BLOCKS.has(name)) this.#end(PARAGRAPH, CELL_SCOPE);
    const parent = this.#open[this.#open.length - 1] ?? '';
    if (HEADINGS.has(name) && HEADINGS.has(parent)) this.close(parent);
    if ((name === 'td' || name === 'th') && parent !== 'tr' && this.#open.length < LIMITS.htmlDepth - 1) {
      this.open('tr');
    }
    this.#html += `<${name}${attributes}>`;
    if (!VOID.has(name)) this.#open.push(name);
  }

  close(name: string): void {
    if (this.#flattened > 0) this.#flattened -= 1;
    else if (this.#open.at(-1) === name) this.#closeDownTo(this.#open.length - 1);
    else this.#end([name], name === 'table' ? [] : TABLE_PARTS.has(name) ? ['table'] : CELL_SCOPE);
  }

  finish(): string {
    this.#closeDownTo(0);
    return this.#html.trim();
  }

  /** Closes the outermost of `names` that is open inside the nearest wall. */
  #end(names: string[], scope: string[]): void {
    let depth: number | undefined;
    for (let at = this.#open.length - 1; at >= 0; at--) {
      const name = this.#open[at] ?? '';
      if (names.includes(name)) depth = at;
      if (scope.includes(name) || (depth !== undefined && names.length === 1)) break;
    }
    if (depth !== undefined) this.#closeDownTo(depth);
  }

  #closeDownTo(depth: number): void {
    while (this.#open.length > depth) this.#html += `</${this.#open.pop() ?? ''}>`;
  }
}
