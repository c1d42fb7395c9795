import { addressToBytes } from '../bytes/index.ts';

export interface Prefix {
  address: Uint8Array;
  bits: number;
}

/** "10.0.0.0/8", or a bare address. Throws where the address is not one. */
export function parsePrefix(text: string): Prefix {
  const [host = '', bits] = text.split('/');
  const address = addressToBytes(host);
  return { address, bits: bits === undefined ? address.length * 8 : Number(bits) };
}

export const inPrefix = (address: Uint8Array, prefix: Prefix): boolean =>
  address.length === prefix.address.length &&
  address.every((byte, i) => (byte ^ prefix.address[i]!) >> (8 - Math.min(Math.max(prefix.bits - i * 8, 0), 8)) === 0);
