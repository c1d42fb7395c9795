import { once } from 'node:events';
import { join } from 'node:path';
import express from 'express';
import { ROOT, type Bridge } from './bridge.ts';

/** The built page as plain files, in a folder of a host that knows nothing of s1n2. */
export async function startStaticHost(): Promise<Bridge> {
  const server = express()
    .use('/courses/mobile', express.static(join(ROOT, 'dist/web')))
    .listen(0, '127.0.0.1');
  await once(server, 'listening');
  return {
    url: `http://127.0.0.1:${server.address().port}/courses/mobile/`,
    async stop() {
      server.closeAllConnections();
      await once(server.close(), 'close');
    },
  };
}
