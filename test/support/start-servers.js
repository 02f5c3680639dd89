import { mkdtempSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { makeCertificates } from './certificates.js';
import { useSqlServer } from './sql-server.js';
import { hasIpv6, startServer } from './servers.js';
import { COMMANDS, findProgram } from './server-commands.js';

const PROGRAMS = { postgres: 'initdb', mysql: 'mariadb-install-db', chromium: 'chromium' };

/** Starts the servers that all test files share. Workers learn of them through the environment. */
export default async function startServers() {
  const missing = Object.keys(PROGRAMS).filter((part) => !findProgram(PROGRAMS[part]));
  const complaint = `Not installed: ${missing.map((part) => PROGRAMS[part]).join(', ')}.`;
  if (missing.length > 0 && process.env.CI === 'true') throw new Error(`${complaint} CI may skip no test.`);
  globalThis.notice = missing.length > 0 && `\n*** ${complaint} The tests that need them are SKIPPED. ***\n`;
  if (globalThis.notice) console.warn(globalThis.notice);

  const directory = mkdtempSync(join(tmpdir(), 'rssgen-certificates-'));
  const certificates = makeCertificates(directory);
  const { TEST_SERVER } = process.env;
  const engines = TEST_SERVER
    ? [TEST_SERVER].filter((name) => name in COMMANDS)
    : ['postgres', 'mysql'].filter((engine) => !missing.includes(engine));
  globalThis.servers = await Promise.all(engines.map((engine) => startServer(engine, { tls: certificates })));
  const addresses = Object.fromEntries(globalThis.servers.map(({ address }) => [address.engine, address]));
  globalThis.certificateDirectory = directory;
  if (process.env.TEST_MSSQL_URL) {
    globalThis.servers.push(await useSqlServer(process.env.TEST_MSSQL_URL));
    addresses.mssql = globalThis.servers.at(-1).address;
  }
  process.env.TEST_SERVERS = JSON.stringify({ certificates, hasIpv6: await hasIpv6(), ...addresses });
}
