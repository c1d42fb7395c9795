import ipaddr from 'ipaddr.js';

/** 4 bytes for IPv4, 16 for IPv6. Throws on text that is neither. */
export const addressToBytes = (address: string): Uint8Array => Uint8Array.from(ipaddr.parse(address).toByteArray());

/** Takes 4 or 16 bytes. IPv6 comes in its shortest form, so equal addresses are equal strings. */
export const addressFromBytes = (bytes: Uint8Array): string =>
  bytes.length === 4 ? bytes.join('.') : ipaddr.fromByteArray([...bytes]).toString();

export const isIpv6 = (address: string): boolean => address.includes(':');
