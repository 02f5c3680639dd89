import { SaxesParser } from 'saxes';

class Element {
  text = '';
  children = [];

  constructor(name, attributes) {
    this.name = name;
    this.attributes = attributes;
  }

  all(name) {
    return this.children.flatMap((child) => (child.name === name ? [child] : child.all(name)));
  }

  child(name) {
    return this.children.find((child) => child.name === name);
  }

  textOf(name) {
    return this.child(name)?.text;
  }
}

/** A strict parser that is none of ours. It throws on malformed XML and on an undeclared prefix. */
export function parseXml(xml) {
  const open = [new Element('', {})];
  const parser = new SaxesParser({ xmlns: true });
  parser.on('opentag', ({ name, attributes }) => {
    const element = new Element(
      name,
      Object.fromEntries(Object.values(attributes).map((each) => [each.name, each.value])),
    );
    open.at(-1).children.push(element);
    open.push(element);
  });
  for (const event of ['text', 'cdata']) parser.on(event, (text) => (open.at(-1).text += text));
  parser.on('closetag', () => open.pop());
  parser.write(xml).close();
  return open[0].children[0];
}
