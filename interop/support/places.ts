// Facts of the rig that the tests share with the scripts that run inside it.
import { join } from 'node:path';

export const RIG = join(import.meta.dirname, '../../../shared/rig/rig');

export const ADDRESS = { enb: '192.0.2.10', secondEnb: '192.0.2.11', gateway: '192.0.2.20', core: '192.0.2.30' };

/** Behind the UPF. */
export const DATA_HOST = { ipv4: '10.45.0.1', ipv6: '2001:db8:cafe::1' };

/** `ims` has a GBR flow for the data host's UDP ports 50000 to 50100. */
export const VOICE_PORT = 50_050;
export const OTHER_PORT = 40_000;

/** Far ahead of the core, whose subscribers start at 64. */
export const USIM_SQN = 640_000;
