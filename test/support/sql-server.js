// A SQL Server that TEST_MSSQL_URL names. The tests create a database of their own there, and drop it afterward.
import { promisify } from 'node:util';

export async function onSqlServer({ host, port, user, password, name }, sql) {
  const { Connection, Request } = (await import('tedious')).default;
  const connection = new Connection({
    server: host,
    authentication: { type: 'default', options: { userName: user, password } },
    options: {
      port,
      database: name,
      trustServerCertificate: true,
      serverName: 'localhost',
      rowCollectionOnRequestCompletion: true,
    },
  });
  await promisify(connection.connect.bind(connection))();
  return new Promise((resolve, reject) => {
    const onEnd = (error, _, rows) =>
      error ? reject(error) : resolve(rows.map((row) => row.map(({ value }) => value)));
    connection.execSqlBatch(new Request(sql, onEnd));
  }).finally(() => connection.close());
}

export async function useSqlServer(text) {
  const url = new URL(text);
  const [user, password] = [url.username, url.password].map(decodeURIComponent);
  const master = { host: url.hostname, port: Number(url.port || 1433), user, password, name: 'master' };
  const name = `rssgen_test_${Date.now()}`;
  await onSqlServer(master, `create database ${name}`);
  url.pathname = name;
  return {
    address: { ...master, engine: 'mssql', name, url: url.href },
    remove: () => onSqlServer(master, `drop database ${name}`),
  };
}
