import { existsSync } from 'node:fs';
import { delimiter, join } from 'node:path';
import { type Browser, chromium } from 'playwright-core';
import { afterAll, beforeAll, expect, onTestFinished } from 'vitest';

function findChromium() {
  const onPath = process.env.PATH.split(delimiter).flatMap((folder) =>
    ['chromium', 'chromium-browser', 'google-chrome'].map((name) => join(folder, name)),
  );
  const path = process.env.CHROMIUM ?? onPath.find(existsSync);
  if (!path) throw new Error('Install Chromium, or set CHROMIUM to the path of its program.');
  return path;
}

/**
 * Runs Chromium for a test file, and gives a way to open pages. An error fails the test, and so does a
 * request that does not begin with `allowed`.
 */
export function useChromium(allowed = 'file:') {
  let browser: Browser;
  beforeAll(async () => {
    browser = await chromium.launch({ executablePath: findChromium(), args: ['--disable-gpu', '--disable-quic'] });
  });
  afterAll(() => browser?.close());

  return async (options = {}) => {
    const page = await browser.newPage({ offline: allowed === 'file:', ...options });
    const faults = [];
    page.on('pageerror', (error) => faults.push(error.message));
    // Chromium logs each request that a server refuses, which tests bring about on purpose.
    const isFault = (message) => message.type() === 'error' && !message.location().url.includes('/api/');
    page.on('console', (message) => isFault(message) && faults.push(message.text()));
    page.on('request', (request) => !request.url().startsWith(allowed) && faults.push(request.url()));
    onTestFinished(async () => {
      await page.close();
      expect(faults).toEqual([]);
    });
    return page;
  };
}
