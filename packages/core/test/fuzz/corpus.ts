import { fromHex, unwrap } from '@s1n2/core/bytes';
import { decodeGtpu } from '@s1n2/core/gtpu';
import { SCENARIOS } from '@s1n2/core/scenarios';
import { reference } from '../capture/support.ts';
import { play } from '../support/world.ts';

const events = [
  ...SCENARIOS.flatMap(({ name }) => play(name).events),
  ...['s1-zuc', 'n2-aes'].flatMap((run) => reference(run).events),
];

/** One of each name and length, so that common messages do not crowd out the rare. */
function samples(wanted, field: string): Uint8Array[] {
  const found = events.filter((event) => wanted(event) && event[field]);
  const distinct = new Map(found.map((event) => [`${event.name ?? event.names} ${event[field].length}`, event[field]]));
  return [...distinct.values()].map(fromHex);
}

/** With `toGateway`, only what a gateway is sent. */
export const pdus = (protocol: string, toGateway = false) =>
  samples(
    (event) => event.kind === 'pdu' && event.protocol === protocol && (!toGateway || event.to.role === 'gateway'),
    'bytes',
  );

export const nas = (system: string, field: 'plain' | 'wire', direction?: string) =>
  samples(
    (event) => event.kind === 'nas' && event.system === system && (!direction || event.direction === direction),
    field,
  );

export const ipPackets = () =>
  pdus('gtpu')
    .map((bytes) => unwrap(decodeGtpu(bytes)))
    .flatMap(({ type, payload }) => (type === 255 ? [payload] : []));
