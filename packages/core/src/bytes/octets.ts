import { bytesToHex, hexToBytes } from '@noble/hashes/utils.js';

export const NO_BYTES: Uint8Array = new Uint8Array(0);

export const toHex: (bytes: Uint8Array) => string = bytesToHex;

/** Throws on anything but an even number of hex digits. */
export const fromHex: (hex: string) => Uint8Array = hexToBytes;

const textEncoder = new TextEncoder();
const textDecoder = new TextDecoder();

export const fromText = (text: string): Uint8Array => textEncoder.encode(text);

export const toText = (bytes: Uint8Array): string => textDecoder.decode(bytes);

export function concat(...parts: Uint8Array[]): Uint8Array {
  let length = 0;
  for (const part of parts) length += part.length;
  const joined = new Uint8Array(length);
  let offset = 0;
  for (const part of parts) {
    joined.set(part, offset);
    offset += part.length;
  }
  return joined;
}

/** Takes the same time wherever the inputs differ, so it is safe for MACs and RES. */
export function equalBytes(a: Uint8Array, b: Uint8Array): boolean {
  if (a.length !== b.length) return false;
  let difference = 0;
  for (let i = 0; i < a.length; i++) difference |= a[i]! ^ b[i]!;
  return difference === 0;
}

/** The result is as long as `a`; `b` may be longer. */
export function xor(a: Uint8Array, b: Uint8Array): Uint8Array {
  const result = new Uint8Array(a.length);
  for (let i = 0; i < a.length; i++) result[i] = a[i]! ^ b[i]!;
  return result;
}

/** Big-endian, exact up to 2^53: SQNs and AMF UE ids do not fit JavaScript's 32-bit operators. */
export function fromUint(value: number, length: number): Uint8Array {
  const bytes = new Uint8Array(length);
  for (let i = length - 1, rest = value; i >= 0; i--, rest = Math.floor(rest / 256)) bytes[i] = rest % 256;
  return bytes;
}

export function toUint(bytes: Uint8Array): number {
  let value = 0;
  for (const byte of bytes) value = value * 256 + byte;
  return value;
}
