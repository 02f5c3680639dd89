import { rmSync } from 'node:fs';

export default async function globalTeardown() {
  await Promise.all(globalThis.servers.map((server) => server.remove()));
  rmSync(JSON.parse(process.env.TEST_MACHINE).folder, { recursive: true, force: true });
  if (globalThis.notice) console.warn(globalThis.notice);
}
