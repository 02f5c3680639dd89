import { count, formatSize, LIMITS } from '../diagnostics/limits.ts';
import { Problem } from '../diagnostics/problem.ts';
import type { Element, Item } from './item.ts';

export function fileTooLarge(limit = formatSize(LIMITS.fileBytes)): Problem {
  return new Problem(`The feed is over the limit of ${limit} in one file.`, {
    remedy: 'Set limit in the profile, or add a LIMIT to the query. Readers need only the newest items.',
  });
}

/** The items of one file, held to the limits while they are gathered. */
export class Shelf {
  readonly items: Item[] = [];
  readonly #guids = new Set<string>();
  readonly #limit: number;
  #characters = 0;

  constructor(limit = Infinity) {
    this.#limit = limit;
  }

  get isFull(): boolean {
    return this.items.length >= this.#limit;
  }

  has(guid: string): boolean {
    return this.#guids.has(guid);
  }

  add(item: Item): void {
    this.items.push(item);
    this.#guids.add(item.guid);
    this.#characters += lengthOf(item);
    if (this.items.length > LIMITS.fileItems) throw fileTooLarge(count(LIMITS.fileItems, 'item'));
    if (this.#characters > LIMITS.fileBytes) throw fileTooLarge();
  }
}

/** Less than the item will take in a file, so that this never refuses too early. */
function lengthOf({ guid, title, summary, content, categories, elements }: Item): number {
  const texts = guid.length + (title?.length ?? 0) + (summary?.length ?? 0) + (content?.length ?? 0);
  return categories.reduce((sum, category) => sum + category.length, texts) + elementsLength(elements);
}

function elementsLength(elements: Element[]): number {
  return elements.reduce(
    (sum, { text = '', children = [] }) => sum + text.length + elementsLength(children),
    0,
  );
}
