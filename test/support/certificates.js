import { execFileSync } from 'node:child_process';
import { join } from 'node:path';

/** A throwaway CA, a certificate for the name localhost alone, one for a client, and a CA that signed neither. */
export function makeCertificates(directory) {
  function make(name, subject, more = []) {
    const [cert, key] = [`${name}.crt`, `${name}.key`].map((file) => join(directory, file));
    const request = [
      'req',
      '-x509',
      '-newkey',
      'rsa:2048',
      '-nodes',
      '-days',
      '2',
      '-subj',
      `/CN=${subject}`,
    ];
    execFileSync('openssl', [...request, '-out', cert, '-keyout', key, ...more], { stdio: 'pipe' });
    return { cert, key };
  }
  const ca = make('ca', 'Test CA');
  const signed = ['-CA', ca.cert, '-CAkey', ca.key, '-addext', 'basicConstraints=CA:FALSE'];
  return {
    ...make('server', 'localhost', [...signed, '-addext', 'subjectAltName=DNS:localhost']),
    ca: ca.cert,
    client: make('client', 'certified', signed),
    otherCa: make('other', 'Another CA').cert,
  };
}
