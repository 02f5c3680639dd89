import { mkdtempSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';

export default function globalSetup() {
  process.env.TEST_DIRECTORY = mkdtempSync(join(tmpdir(), 'rssgen-test-'));
  // Far from UTC and from both servers, to reveal any use of the machine's time zone.
  process.env.TZ = 'America/Los_Angeles';
}
