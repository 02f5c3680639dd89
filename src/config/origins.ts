import { resolve } from 'node:path';
import { Problem, type Place } from '../diagnostics/problem.ts';
import type { Expansion } from './variables.ts';

export interface Origin {
  place: Place;
  /** The folder of the file that holds the value. */
  folder: string;
  supplied?: Expansion['supplied'];
  /** The value is a `|` block, so its lines are the file's lines. */
  block?: boolean;
}

/** Remembers where each value came from, by its dotted key, for messages and for relative paths. */
export class Origins {
  readonly #byKey = new Map<string, Origin>();
  readonly #root: Origin;
  readonly #projectFolder: string;
  #defaults: Origins | undefined;

  constructor(root: Origin, projectFolder: string) {
    this.#root = root;
    this.#projectFolder = projectFolder;
  }

  set(key: string, origin: Origin): void {
    this.#byKey.set(key, origin);
  }

  /** Keys that this file lacks are looked up under `defaults` in the settings. */
  inherit(settings: Origins): void {
    this.#defaults = settings;
  }

  /** The origin of a key, or of the nearest key around it. */
  of(key: string): Origin {
    for (let rest = key; rest; rest = rest.slice(0, Math.max(0, rest.lastIndexOf('.')))) {
      const origin =
        this.#byKey.get(rest) ?? (this.#defaults && this.#defaults.#byKey.get(`defaults.${rest}`));
      if (origin) return origin;
    }
    return this.#root;
  }

  placeOf(key: string): Place {
    return this.of(key).place;
  }

  problem(key: string, message: string, remedy?: string): Problem {
    return new Problem(message, { place: this.placeOf(key), remedy });
  }

  /**
   * Resolves a path that starts at `offset` in a key's value: against the project folder if a
   * variable supplied it, and against the file that holds it if it was typed there.
   */
  resolvePath(key: string, path: string, offset = 0): string {
    const { folder, supplied = [] } = this.of(key);
    const isSupplied = supplied.some(([start, end]) => start <= offset && offset < end);
    return resolve(isSupplied ? this.#projectFolder : folder, path);
  }
}
