const ENTITIES: Record<string, string> = {
  '&': '&amp;',
  '<': '&lt;',
  '>': '&gt;',
  '"': '&quot;',
  '\n': '&#10;',
  '\t': '&#9;',
};

function entity(character: string): string {
  return ENTITIES[character] ?? character;
}

/** For the content of an XML or HTML element. */
export function escapeText(text: string): string {
  return /[&<>]/.test(text) ? text.replace(/[&<>]/g, entity) : text;
}

/** For a value in double quotes. XML parsers turn a bare tab or line end there into a space. */
export function escapeAttribute(text: string): string {
  return /[&<>"\n\t]/.test(text) ? text.replace(/[&<>"\n\t]/g, entity) : text;
}
