import type { Environment } from './env-file.ts';

let queue: Promise<unknown> = Promise.resolve();

/**
 * Shows `.env` to code that reads only `process.env`, and hides it again, so that the next run
 * sees an edited `.env` and a program that calls us keeps its environment. Calls are serialized.
 */
export function withEnvironment<T>(environment: Environment, work: () => Promise<T>): Promise<T> {
  const turn = queue.then(async () => {
    const added = Object.keys(environment).filter((name) => !(name in process.env));
    for (const name of added) process.env[name] = environment[name];
    try {
      return await work();
    } finally {
      for (const name of added) Reflect.deleteProperty(process.env, name);
    }
  });
  queue = turn.catch(() => undefined);
  return turn;
}
