import { constants, generateKeyPairSync, privateDecrypt } from 'node:crypto';
import { once } from 'node:events';
import { readFileSync } from 'node:fs';
import { createServer } from 'node:net';
import { TLSSocket } from 'node:tls';
import { afterThisTest, machine } from './machine.ts';

const CHALLENGE = 'abcdefghijklmnopqrst';
const CLIENT_SSL = 0x800;

/**
 * The login of MySQL 8 with a cold password cache, for an account that uses `plugin`. It records each password that
 * it can read, and then refuses the login.
 */
export async function mockMysqlLogin({
  plugin = 'caching_sha2_password',
  tls = false,
  path = undefined,
} = {}) {
  const passwords = [];
  const server = createServer((socket) => {
    afterThisTest(() => socket.destroy());
    logIn(socket, plugin, tls).then(
      (password) => passwords.push(password),
      () => undefined,
    );
  }).listen(path ?? { port: 0, host: '127.0.0.1' });
  await once(server, 'listening');
  afterThisTest(() => server.close());
  return { port: server.address().port, passwords };
}

async function logIn(socket, plugin, tls) {
  let sequence = 0;
  const send = (text) => {
    const header = Buffer.from([0, 0, 0, sequence++]);
    header.writeUInt16LE(text.length);
    socket.write(Buffer.concat([header, Buffer.from(text, 'latin1')]));
  };
  const take = async (bytes) => {
    for (let chunk; ; await once(socket, 'readable')) if ((chunk = socket.read(bytes))) return chunk;
  };
  const receive = async () => (sequence++, take((await take(4)).readUIntLE(0, 3)));

  const capabilities = Buffer.alloc(2);
  capabilities.writeUInt16LE(0xf7df | (tls ? CLIENT_SSL : 0));
  send(
    `\n8.4.0\0\x01\0\0\0${CHALLENGE.slice(0, 8)}\0${capabilities.toString('latin1')}\xff\x02\0\x3f\0\x15${'\0'.repeat(10)}${CHALLENGE.slice(8)}\0caching_sha2_password\0`,
  );
  if ((await receive()).readUInt16LE() & CLIENT_SSL) {
    const [cert, key] = ['cert', 'key'].map((name) => readFileSync(machine.certificates[name]));
    socket = new TLSSocket(socket, { isServer: true, cert, key });
    await receive();
  }
  send(plugin === 'caching_sha2_password' ? '\x01\x04' : `\xfe${plugin}\0`);
  let password = await receive();
  if (password.toString() === '\x02') {
    const { publicKey, privateKey } = generateKeyPairSync('rsa', { modulusLength: 2048 });
    send(`\x01${publicKey.export({ type: 'spki', format: 'pem' })}`);
    const masked = privateDecrypt(
      { key: privateKey, padding: constants.RSA_PKCS1_OAEP_PADDING },
      await receive(),
    );
    password = masked.map((byte, at) => byte ^ CHALLENGE.charCodeAt(at % CHALLENGE.length));
  }
  send('\xff\x15\x04#28000Access denied');
  return password.toString().replace(/\0$/, '');
}
