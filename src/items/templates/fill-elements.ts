import type { ElementSpec } from '../../config/profile/vocabulary.ts';
import { cleanText } from '../../text/clean.ts';
import { idOrText, type Row } from '../columns/cell.ts';
import type { Element } from '../item.ts';
import { fillText, type Template } from './template.ts';

/** The channel's elements, whose values are plain text. */
export function fillChannelElements(specs: readonly ElementSpec[]): Element[] {
  return specs.map(({ name, attributes, text, children }) => ({
    name,
    attributes: Object.fromEntries(attributes.map(([attribute, value]) => [attribute, cleanText(value)])),
    text: text && cleanText(text),
    children: fillChannelElements(children),
  }));
}

/** An item's elements. One is left out when its text, or else every value that it takes from the row, is NULL. */
export function fillItemElements(
  specs: readonly ElementSpec[],
  templates: Map<string, Template>,
  row: Row,
): Element[] {
  return specs.flatMap((spec) => fillElement(spec, templates, row).element ?? []);
}

interface Filled {
  element?: Element;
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
    children: below.flatMap((child) => child.element ?? []),
  };
  const isNull = text ? element.text === undefined : outcomes.length > 0 && !outcomes.includes(true);
  return { element: isNull ? undefined : element, outcomes };
}
