import { defineConfig } from '@playwright/test';
import { CHROMIUM_OPTIONS } from './e2e/support/browser.ts';

export default defineConfig({
  testDir: 'e2e',
  fullyParallel: true,
  workers: 2,
  timeout: 180_000,
  expect: { timeout: 30_000 },
  forbidOnly: true,
  reporter: 'list',
  use: { viewport: { width: 1280, height: 720 }, launchOptions: CHROMIUM_OPTIONS, screenshot: 'only-on-failure' },
  // Shared by the tests that only look. Those that steer start a lab of their own.
  webServer: { command: 'node dist/main.js lab --port 0', wait: { stdout: /(?<s1n2_lab_url>http:\S+)/ } },
});
