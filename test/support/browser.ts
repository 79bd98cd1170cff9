import { chromium } from 'playwright-core';
import { onTestFinished, test } from 'vitest';
import { programs } from './programs.js';

export const browserTest = test.skipIf(!programs.chromium);

/** A page of a headless Chromium that lasts until the test ends. */
export async function openPage() {
  const browser = await chromium.launch({
    executablePath: programs.chromium,
    args: ['--disable-gpu', '--disable-quic'],
  });
  onTestFinished(() => browser.close());
  return (await browser.newContext()).newPage();
}
