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

export function propertyOf(value: unknown, key: string): unknown {
  return typeof value === 'object' && value !== null ? Reflect.get(value, key) : undefined;
}

export function valueAt(node: unknown, path: string): unknown {
  return path.split('.').reduce(propertyOf, node);
}

/** The first of the dotted paths that leads to text or a number. */
export function stringAt(node: unknown, ...paths: string[]): string | undefined {
  const value = paths
    .map((path) => valueAt(node, path))
    .find((found) => typeof found === 'string' || typeof found === 'number');
  return value === undefined ? undefined : String(value);
}

export function listAt(node: unknown, path: string): unknown[] {
  const value = valueAt(node, path);
  return Array.isArray(value) ? value : [];
}
