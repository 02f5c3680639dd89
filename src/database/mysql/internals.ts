import { isIP, type Socket } from 'node:net';
import type { Connection } from 'mysql2';
import { propertyOf } from '../../text/json.ts';

// Everything undocumented that rssgen uses in mysql2. test/database/internals.test.ts fails if it changes.

/** mysql2's types omit the socket. */
export type MysqlClient = Connection & { stream: Socket };

/** For an IP address, mysql2 gives Node no name to verify, and Node then reads `_host` or assumes "localhost". */
export function setCertificateHost(socket: Socket, host: string): void {
  if (isIP(host)) Object.assign(socket, { _host: host });
}

export function returnsRows(prepared: unknown): boolean {
  const columns = propertyOf(prepared, 'columns');
  return Array.isArray(columns) && columns.length > 0;
}
