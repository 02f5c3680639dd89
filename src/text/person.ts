export interface Person {
  name?: string;
  email?: string;
}

const ADDRESS = String.raw`(?:mailto:)?(?<email>[\w.!#$%&'*+/=?^{|}~-]+@[a-z\d-]+(?:\.[a-z\d-]+)+)`;
const FORMS = [
  new RegExp(`^(?<name>[^<>]*)<${ADDRESS}>$`, 'i'),
  new RegExp(String.raw`^${ADDRESS}(?:\s*\((?<name>.*)\))?$`, 'i'),
  new RegExp(String.raw`^(?<name>[^()]*)\(${ADDRESS}\)$`, 'i'),
];

/** Reads `Jo <jo@example.org>`, `jo@example.org (Jo)`, an address alone or a name alone. */
export function parsePerson(text: string): Person {
  if (!text.includes('@')) return { name: text };
  for (const form of FORMS) {
    const found = form.exec(text)?.groups;
    if (found) return { email: found.email, name: found.name?.trim().replace(/^"(.*)"$/, '$1') || undefined };
  }
  return { name: text };
}
