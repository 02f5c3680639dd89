import { once } from 'node:events';
import { createServer } from 'node:http';
import { afterThisTest } from './machine.ts';

/** A web server for one test. `answer` returns a status, or `[status, body, headers]`, or ends the response itself. */
export async function startWebServer(answer = () => 200) {
  const requests = [];
  const server = createServer(async (request, response) => {
    requests.push(request.url);
    const result = await answer(request, response);
    if (result === undefined) return;
    const [status, body, headers] = [result].flat();
    response.writeHead(status, headers).end(body);
  }).listen(0, '127.0.0.1');
  await once(server, 'listening');
  afterThisTest(() => server.close().closeAllConnections());
  return { url: `http://127.0.0.1:${server.address().port}/`, requests };
}
