import type { ElementSpec } from '../../config/profile/vocabulary.ts';
import { cleanText } from '../../text/clean.ts';
import { parseJsonObject } from '../../text/json.ts';
import { idOrText, nameList, type Row } from '../columns/cell.ts';
import type { Element } from '../item.ts';
import { fillUrl } from './fill-url.ts';
import { fillText, soleColumn, type Template } from './template.ts';

/**
 * The channel's elements, whose values are plain text. With `split`, `{value}` is the feed's value,
 * and a feed that has none leaves such an element out.
 */
export function fillChannelElements(specs: readonly ElementSpec[], split?: { value?: string }): Element[] {
  const fill = (text: string): string | undefined => {
    if (split?.value === undefined) return cleanText(text);
    const template = text.split('{value}').flatMap((part, at) => (at === 0 ? [part] : [0, part]));
    return /^(https?:)?\//.test(text)
      ? fillUrl(template, [split.value])
      : fillText(template, () => split.value);
  };
  const isFillable = ({ attributes, text = '' }: ElementSpec): boolean =>
    !split ||
    split.value !== undefined ||
    ![text, ...attributes.flat()].some((each) => each.includes('{value}'));
  return specs.filter(isFillable).map(({ name, attributes, text, children }) => ({
    name,
    attributes: Object.fromEntries(attributes.map(([attribute, value]) => [attribute, fill(value)])),
    text: text && fill(text),
    children: fillChannelElements(children, split),
  }));
}

/** An item's elements. One is left out when its text, or else every value that it takes from the row, is NULL. */
export function fillItemElements(
  specs: readonly ElementSpec[],
  templates: Map<string, Template>,
  row: Row,
): Element[] {
  return specs.flatMap((spec) => fillElement(spec, templates, row).elements);
}

interface Filled {
  /** One for each value, if its text is an array column. */
  elements: Element[];
  /** For each template with a placeholder, in it or below it, whether it gave a value. */
  outcomes: boolean[];
}

function fillElement(
  { name, key, attributes, text, children }: ElementSpec,
  templates: Map<string, Template>,
  row: Row,
): Filled {
  const below = children.map((child) => fillElement(child, templates, row));
  const outcomes = below.flatMap((child) => child.outcomes);
  const fill = (templateKey: string): string | undefined => {
    const template = templates.get(templateKey) ?? [];
    const value = fillText(template, (at) => idOrText(row[at]));
    if (template.some((part) => typeof part === 'number')) outcomes.push(value !== undefined);
    return value;
  };
  const element: Element = {
    name,
    attributes: Object.fromEntries(
      attributes.map(([attribute]) => [attribute, fill(`${key}.@${attribute}`)]),
    ),
    text: fill(key),
    children: below.flatMap((child) => child.elements),
  };
  const isNull = text ? element.text === undefined : outcomes.length > 0 && !outcomes.includes(true);
  const cell = row[soleColumn(templates.get(key) ?? []) ?? -1];
  const isArray = Array.isArray(cell) || Array.isArray(parseJsonObject(element.text ?? ''));
  const texts = cell !== undefined && isArray ? nameList(cell) : [element.text];
  return { elements: isNull ? [] : texts.map((each) => ({ ...element, text: each })), outcomes };
}
