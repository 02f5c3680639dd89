import { rmSync } from 'node:fs';

export default function globalTeardown() {
  rmSync(process.env.TEST_DIRECTORY, { recursive: true, force: true });
}
