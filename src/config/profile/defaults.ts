import type { ProfileKeys } from '../schema.ts';

type Keys = Record<string, unknown>;

/** A profile that sets the first key of a pair does not inherit the second. */
const EXCLUSIVE_KEYS = new Map([
  ['query', 'queryFile'],
  ['queryFile', 'query'],
  ['password', 'passwordFile'],
  ['passwordFile', 'password'],
  ['host', 'socket'],
  ['type', 'dialect'],
]);

/** Mappings merge; any other value replaces the default, and an empty key cancels it. */
export function withDefaults(defaults: ProfileKeys, own: ProfileKeys): ProfileKeys {
  return merge(defaults, own);
}

function merge(defaults: Keys, own: Keys): Keys {
  const merged = new Map(Object.entries(defaults));
  for (const key of Object.keys(own)) merged.delete(EXCLUSIVE_KEYS.get(key) ?? '');
  for (const [key, value] of Object.entries(own)) {
    const inherited = merged.get(key);
    merged.set(key, isMapping(inherited) && isMapping(value) ? merge(inherited, value) : value);
  }
  return Object.fromEntries(merged);
}

function isMapping(value: unknown): value is Keys {
  return typeof value === 'object' && value !== null && !Array.isArray(value);
}
