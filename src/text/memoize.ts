/** Remembers up to `limit` results, and then starts again, so that users' text cannot fill the memory. */
export function memoize<T>(limit: number, compute: (text: string) => T): (text: string) => T {
  const known = new Map<string, T>();
  return (text) => {
    let result = known.get(text);
    if (result === undefined) {
      if (known.size >= limit) known.clear();
      known.set(text, (result = compute(text)));
    }
    return result;
  };
}
