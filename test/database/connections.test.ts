import { describeOn, listen, postgres, SERVERS } from '../support/engines.ts';
import { userErrorOf } from '../support/in-process.ts';
import { afterThisTest, machine } from '../support/machine.ts';
import { Project } from '../support/project.ts';
import { querying } from '../support/query.ts';
import { freePort, startServer } from '../support/servers.js';

const PASSWORD = 'p@ss:/?#%41 &"é\\$';
const { ca, otherCa, client } = machine.certificates;

describeOn(SERVERS, (engine) => {
  const isPostgres = engine === postgres;
  const { port, socket } = engine.address ?? {};
  const name = isPostgres ? 'postgres' : 'test';
  const account = { type: engine.name, host: '127.0.0.1', port, user: 'reader', password: PASSWORD, name };
  const urlOf = (host, parameters = '') =>
    `${engine.name}://reader:${encodeURIComponent(PASSWORD)}@${host}:${port}/${name}${parameters}`;
  const [MODE, CA] = isPostgres ? ['sslmode', 'sslrootcert'] : ['ssl-mode', 'ssl-ca'];
  const [REQUIRE, VERIFY_CA, VERIFY_FULL] = isPostgres
    ? ['require', 'verify-ca', 'verify-full']
    : ['REQUIRED', 'VERIFY_CA', 'VERIFY_IDENTITY'];

  /** As the server sees it. */
  async function isEncrypted(database) {
    const sql = isPostgres
      ? 'select ssl from pg_stat_ssl where pid = pg_backend_pid()'
      : "select variable_value <> '' from information_schema.session_status where variable_name = 'ssl_cipher'";
    return (await querying(database)(sql)).rows[0][0] === '1';
  }

  beforeAll(() =>
    engine.execute(
      isPostgres
        ? `create user reader password '${PASSWORD}'; create user certified`
        : `create user reader, reader@localhost; alter user reader identified by '${PASSWORD.replace('\\', '\\\\')}', reader@localhost identified by '${PASSWORD.replace('\\', '\\\\')}'; create user certified require x509`,
    ),
  );

  test.each([
    ['no mode', '127.0.0.1', '', true],
    ['disable', '127.0.0.1', `?${MODE}=${isPostgres ? 'disable' : 'DISABLED'}`, false],
    ['require, with no CA', '127.0.0.1', `?${MODE}=${REQUIRE}`, true],
    ['verify-ca, by any name', '127.0.0.1', `?${MODE}=${VERIFY_CA}&${CA}=${ca}`, true],
    ['verify-full, by its own name', 'localhost', `?${MODE}=${VERIFY_FULL}&${CA}=${ca}`, true],
  ])('TLS: %s', async (_, host, parameters, expected) => {
    expect(await isEncrypted(urlOf(host, parameters))).toBe(expected);
  });

  test.each([
    ['another CA', 'localhost', `?${MODE}=${VERIFY_CA}&${CA}=${otherCa}`, /certificate[^]*CA file/],
    ['a CA that the system does not know', 'localhost', `?${MODE}=${VERIFY_FULL}`, /certificate[^]*CA file/],
    [
      'a name that the certificate lacks',
      '127.0.0.1',
      `?${MODE}=${VERIFY_FULL}&${CA}=${ca}`,
      /a host name that is in the certificate/,
    ],
    [
      'a missing CA file',
      'localhost',
      `?${MODE}=${VERIFY_CA}&${CA}=gone.pem`,
      /gone\.pem: it does not exist/,
    ],
  ])('TLS refuses %s', async (_, host, parameters, message) => {
    expect(await userErrorOf(() => isEncrypted(urlOf(host, parameters)))).toMatch(message);
  });

  test('TLS with a client certificate', async () => {
    const certified = { ...account, user: 'certified', password: undefined };
    expect(await isEncrypted({ ...certified, ssl: { ca, ...client } })).toBe(true);
    expect(await userErrorOf(() => isEncrypted({ ...certified, ssl: { ca } }))).toContain('Cannot connect');
  });

  test('TLS that was asked for is never dropped, on a server that has none', async () => {
    const plain = await startServer(engine.name);
    afterThisTest(() => plain.remove());
    expect(await isEncrypted(plain.address.url)).toBe(false);
    expect(await userErrorOf(() => isEncrypted(`${plain.address.url}?${MODE}=${REQUIRE}`))).toContain(
      'TLS was asked for',
    );
  });

  test('a Unix socket', async () => {
    expect(await isEncrypted({ ...account, host: undefined, socket })).toBe(false);
  });

  (machine.hasIpv6 ? test : test.skip)('an IPv6 address', async () => {
    expect(await isEncrypted(urlOf('[::1]'))).toBe(true);
  });

  test('a password in a file that ends in a line end', async () => {
    const passwordFile = new Project().write('secret', `${PASSWORD}\r\n`).path('secret');
    expect(await isEncrypted({ ...account, password: undefined, passwordFile })).toBe(true);
  });

  test.each([
    ['a wrong password', async () => ({ password: 'hunter2' }), /Check the user and password/],
    ['no password', async () => ({ password: undefined }), /Check the user and password/],
    ['a wrong database', async () => ({ name: 'absent' }), /absent/],
    ['a server that is down', async () => ({ port: await freePort() }), /ECONNREFUSED[^]*server is running/],
    [
      'a server that hangs up',
      async () => ({ port: (await listen((peer) => peer.end())).port }),
      /Cannot connect/,
    ],
  ])('%s is named', async (_, change, message) => {
    const database = { ...account, ...(await change()) };
    const text = await userErrorOf(() => isEncrypted(database));
    expect(text).toMatch(message);
    expect(text).not.toMatch(/hunter2|p@ss/);
  });
});
