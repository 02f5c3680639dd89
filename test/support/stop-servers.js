import { rmSync } from 'node:fs';

export default async function stopServers() {
  await Promise.all(globalThis.servers.map((server) => server.remove()));
  rmSync(globalThis.certificateDirectory, { recursive: true, force: true });
  if (globalThis.notice) console.warn(globalThis.notice);
}
