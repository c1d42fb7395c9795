#!/usr/bin/env node
import { existsSync } from 'node:fs';

// A checkout has the set-up script and builds itself when its sources have changed; an installed package does not.
const setup = new URL('../scripts/setup.js', import.meta.url);
if (existsSync(setup)) await import(setup.href);
await import(new URL('../dist/main.js', import.meta.url).href);
