import crypto from 'node:crypto';
import S3rver from '@20minutes/s3rver';

// s3rver makes its page tokens with DES, which OpenSSL 3 lacks. Triple DES with one key is the same cipher.
for (const name of ['createCipheriv', 'createDecipheriv']) {
  const original = crypto[name];
  crypto[name] = (cipher, key, ...rest) =>
    cipher === 'des'
      ? original('des-ede3-cbc', Buffer.concat([key, key, key]), ...rest)
      : original(cipher, key, ...rest);
}

/** The SDK signs a listing as `/bucket/`, and s3rver verifies `/bucket` unless the request has a truthy key. */
function signTrailingSlash(context, next) {
  let params;
  if (/^\/[^/]+\/$/.test(context.path)) {
    Object.defineProperty(context, 'params', {
      get: () => params && Object.assign(params, { key: new String('') }),
      set(value) {
        params = value;
      },
    });
  }
  return next();
}

/** Serves the bucket `site` from a directory. */
export async function startS3rver(directory) {
  const server = new S3rver({
    address: '127.0.0.1',
    port: 0,
    silent: true,
    directory,
    configureBuckets: [{ name: 'site' }],
  });
  server.middleware.unshift(signTrailingSlash);
  const { port } = await server.run();
  return { port, close: () => (server.httpServer.closeAllConnections(), server.close()) };
}
