/** Parses text that is a JSON object or array. Returns undefined for any other text. */
export function parseJsonObject(text: string): object | undefined {
  if (!/^[[{]/.test(text)) return undefined;
  try {
    const value = JSON.parse(text) as object;
    // Throws on nesting so deep that it could not be written back as text.
    JSON.stringify(value);
    return value;
  } catch {
    return undefined;
  }
}
