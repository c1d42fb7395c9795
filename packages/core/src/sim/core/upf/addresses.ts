// One number stands for a session's IPv4 address, IPv6 prefix and interface id. Number 0 is the data host.
import { addressFromBytes, addressToBytes, fromUint, toUint } from '../../../bytes/index.ts';
import { DATA_HOST } from '../settings.ts';

/** More than a /16 holds, so the addresses run on from 10.45 into 10.46 and beyond. */
export const ADDRESS_COUNT = 2 ** 20;

const FIRST_IPV4 = toUint(addressToBytes(DATA_HOST.ipv4));
const HOST_PREFIX = addressToBytes(DATA_HOST.ipv6).subarray(0, 8);
const NETWORK = toUint(HOST_PREFIX.subarray(0, 4));
const FIRST_SUBNET = toUint(HOST_PREFIX.subarray(4));

export const ipv4Of = (number: number): string => addressFromBytes(fromUint(FIRST_IPV4 + number, 4));

export const prefixOf = (number: number): Uint8Array =>
  Uint8Array.of(...HOST_PREFIX.subarray(0, 4), ...fromUint(FIRST_SUBNET + number, 4));

/** Interface id 1 is the router's. */
export const interfaceIdOf = (number: number): Uint8Array => fromUint(number + 1, 8);

/** For a foreign address the result is a number that nobody has. */
export function numberOf(address: Uint8Array): number {
  if (address.length === 4) return toUint(address) - FIRST_IPV4;
  return toUint(address.subarray(0, 4)) === NETWORK ? toUint(address.subarray(4, 8)) - FIRST_SUBNET : -1;
}
