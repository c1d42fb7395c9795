import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { loadSettings, type Flags } from '../../src/settings/index.ts';
import { scratchFolder } from '../operation/support.ts';

const NAMES: Record<string, string[]> = { amf: ['fd00::30', '192.0.2.30'], gateway: ['192.0.2.20'] };

/** Stands in for DNS and the routing table. Only 192.0.2.0/24 has a route. */
export const resolver = {
  lookUp: async (name: string) => NAMES[name] ?? Promise.reject(new Error('ENOTFOUND')),
  sourceAddressFor: async ({ address }: { address: string }) =>
    address.startsWith('192.0.2.') ? '192.0.2.99' : Promise.reject(new Error('ENETUNREACH')),
};

export const BASE = 'bind: 192.0.2.20\namf: 192.0.2.30\nsubscribers: keys.yaml\n';

export function load(content: string | Uint8Array, environment = {}, flags: Flags = {}, folder = scratchFolder()) {
  const config = join(folder, 's.yaml');
  writeFileSync(config, content);
  return loadSettings({ config, ...flags }, environment, { resolver });
}

export const problems = (...args: Parameters<typeof load>) =>
  load(...args).then(
    () => 'accepted',
    (error: Error) => error.message.replace(/\S*s\.yaml/g, 's.yaml'),
  );
