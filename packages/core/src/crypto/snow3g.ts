// SNOW 3G (TS 35.216). Its tables are computed from their algebraic definitions.

const timesX = (value: number, polynomial: number): number => ((value << 1) ^ (value & 0x80 ? polynomial : 0)) & 0xff;

function multiply(a: number, b: number, polynomial: number): number {
  let product = 0;
  for (; b > 0; b >>= 1, a = timesX(a, polynomial)) if (b & 1) product ^= a;
  return product;
}

function power(base: number, exponent: number, polynomial: number): number {
  let result = 1;
  for (; exponent > 0; exponent >>= 1, base = multiply(base, base, polynomial))
    if (exponent & 1) result = multiply(result, base, polynomial);
  return result;
}

const table = (entry: (byte: number) => number): Int32Array => Int32Array.from({ length: 256 }, (_, i) => entry(i));

const word = (bytes: number[]): number => bytes.reduce((result, byte) => (result << 8) | byte);

/** S_R, the S-box of AES. */
function rijndael(byte: number): number {
  const inverse = power(byte, 254, 0x1b);
  const spread = inverse ^ (inverse << 1) ^ (inverse << 2) ^ (inverse << 3) ^ (inverse << 4);
  return (spread ^ (spread >> 8) ^ 0x63) & 0xff;
}

/** S_Q, from the Dickson polynomial g49. */
const dickson = (byte: number): number =>
  [1, 9, 13, 15, 33, 41, 45, 47, 49].reduce((sum, exponent) => sum ^ power(byte, exponent, 0x69), 0x25);

/** What the top byte of a word adds to S1 or S2; the lower bytes add the same, rotated. */
const mixTable = (box: (byte: number) => number, polynomial: number): Int32Array =>
  table((byte) => {
    const once = box(byte);
    const twice = timesX(once, polynomial);
    return word([twice, twice ^ once, once, once]);
  });

function alphaTable(exponents: number[]): Int32Array {
  const factors = exponents.map((exponent) => power(2, exponent, 0xa9));
  return table((byte) => word(factors.map((factor) => multiply(byte, factor, 0xa9))));
}

const S1 = mixTable(rijndael, 0x1b);
const S2 = mixTable(dickson, 0x69);
const MUL_ALPHA = alphaTable([23, 245, 48, 239]);
const DIV_ALPHA = alphaTable([16, 39, 6, 64]);

const rotateRight = (value: number, bits: number): number => (value >>> bits) | (value << (32 - bits));

const substitute = (box: Int32Array, value: number): number =>
  box[value >>> 24]! ^
  rotateRight(box[(value >>> 16) & 0xff]!, 8) ^
  rotateRight(box[(value >>> 8) & 0xff]!, 16) ^
  rotateRight(box[value & 0xff]!, 24);

/** `key` is k0 to k3 and `iv` is IV0 to IV3. */
export function snow3gKeystream(key: number[], iv: number[], words: number): Uint32Array {
  const state = Int32Array.from({ length: 16 }, (_, i) => (i & 4 ? key[i & 3]! : ~key[i & 3]!));
  [15, 12, 10, 9].forEach((cell, i) => (state[cell]! ^= iv[i]!));
  let [r1, r2, r3] = [0, 0, 0];

  const clockFsm = (): number => {
    const output = (state[15]! + r1) ^ r2;
    const next = (r2 + (r3 ^ state[5]!)) | 0;
    r3 = substitute(S2, r2);
    r2 = substitute(S1, r1);
    r1 = next;
    return output;
  };
  const clockLfsr = (input: number): void => {
    const first = state[0]!;
    const tap = state[11]!;
    const feedback = (first << 8) ^ MUL_ALPHA[first >>> 24]! ^ state[2]! ^ (tap >>> 8) ^ DIV_ALPHA[tap & 0xff]!;
    state.copyWithin(0, 1)[15] = feedback ^ input;
  };
  const nextWord = (): number => {
    const output = clockFsm() ^ state[0]!;
    clockLfsr(0);
    return output;
  };

  for (let round = 0; round < 32; round++) clockLfsr(clockFsm());
  nextWord();
  return new Uint32Array(words).map(nextWord);
}
