import { chromium } from 'playwright-core';
import { afterThisTest } from './machine.ts';
import { findProgram } from './server-commands.js';

const executablePath = findProgram('chromium');

/** `body` gets a function that opens a page for one test. The global setup has said loudly if Chromium is missing. */
export function describeInChromium(title, body) {
  (executablePath ? describe : describe.skip)(`${title} in Chromium`, () => {
    let browser;
    beforeAll(async () => {
      browser = await chromium.launch({
        executablePath,
        args: ['--disable-background-networking', '--disable-quic'],
      });
    });
    afterAll(() => browser.close());
    body(async (options) => {
      const page = await browser.newPage(options);
      afterThisTest(() => page.close());
      return page;
    });
  });
}
