import { findChromium } from '../../scripts/chromium.js';

export const CHROMIUM_OPTIONS = {
  executablePath: findChromium(),
  args: ['--disable-gpu', '--disable-quic', '--disable-background-networking', '--disable-component-update'],
};
