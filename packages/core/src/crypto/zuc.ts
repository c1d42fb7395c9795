// ZUC (TS 35.222).
import { fromHex } from '../bytes/index.ts';

const S0 = fromHex(
  [
    '3e725b47cae0003304d1549809b96dcb7b1bf932af9d6aa5b82dfc1d08530390',
    '4d4e8499e4ced991ddb685488b296eaccdc1f81e734369c6b5bdfd396320d438',
    '767db2a7cfed57c5f32cbb142106559be3ef5e314f7f5aa40d8251495fba581c',
    '4a16d517a892241f8cffd8ae2e01d3ad3b4bda46ebc9de9a8f87d73a806f2fc8',
    'b1b437f70a2213287ccc3c89c7c3965607bf7ef00b2b975235417961a64c10fe',
    'bc2695888ab0a3fbc01894f2e1e5e95dd0dc1166645cec59427512f5749caa23',
    '0e86abbe2a02e767e644a26cc2939ff1f6fa36d250689e6271153dd640c4e20f',
    '8e83776b25053f0c30ea70b7a1e8a9658d271adb81b3a0f4457a19dfee783460',
  ].join(''),
);

const S1 = fromHex(
  [
    '55c263713bc847869f3cda5b29aafd778cc5940ca61a1300e3a8167240f9f842',
    '4426689681d9453e1076c6a78b3943e13ab5562ac06db3052266bfdc0bfa6248',
    'dd20110636c9c1cff62752bb69f5d4877f844cd29c57a4bc4f9adffed68d7aeb',
    '2b53d85ca11417fb23d57d3067730809eeb7703f61b2198e4ee54b938f5ddba9',
    'adf1ae2ecb0dfcf42d466e1d97e8d1e94d37a5755e839eab829db91ce0cd4989',
    '01b6bd5824a25f387899159050b895e4d091c7ceed0fb46fa0ccf0024a79c3de',
    'a3efea51e66b18ec1b2c80f774e7ff215a6a541e41319235c433070aba7e0e34',
    '88b1987cf33d606c7bcad31f3265042864be859b2f598ad7b025acaf1203e2f2',
  ].join(''),
);

const KEY_LOADING_CONSTANTS = [
  0x44d7, 0x26bc, 0x626b, 0x135e, 0x5789, 0x35e2, 0x7135, 0x09af, 0x4d78, 0x2f13, 0x6bc4, 0x1af1, 0x5e26, 0x3c4d,
  0x789a, 0x47ac,
];

const MODULUS = 2 ** 31 - 1;

const rotate = (value: number, bits: number): number => (value << bits) | (value >>> (32 - bits));

const l1 = (x: number): number => x ^ rotate(x, 2) ^ rotate(x, 10) ^ rotate(x, 18) ^ rotate(x, 24);

const l2 = (x: number): number => x ^ rotate(x, 8) ^ rotate(x, 14) ^ rotate(x, 22) ^ rotate(x, 30);

const substitute = (x: number): number =>
  (S0[x >>> 24]! << 24) | (S1[(x >>> 16) & 0xff]! << 16) | (S0[(x >>> 8) & 0xff]! << 8) | S1[x & 0xff]!;

/** Multiplying by a power of two modulo 2^31 - 1 is a rotation of 31 bits. */
const shift = (cell: number, bits: number): number => ((cell << bits) | (cell >>> (31 - bits))) & MODULUS;

export function zucKeystream(key: Uint8Array, iv: Uint8Array, words: number): Uint32Array {
  const state = Int32Array.from(KEY_LOADING_CONSTANTS, (constant, i) => (key[i]! << 23) | (constant << 8) | iv[i]!);
  let [r1, r2] = [0, 0];

  const lowThenHigh = (low: number, high: number): number => (state[low]! << 16) | (state[high]! >>> 15);
  const nonlinear = (): number => {
    const x0 = ((state[15]! >>> 15) << 16) | (state[14]! & 0xffff);
    const output = ((x0 ^ r1) + r2) | 0;
    const w1 = (r1 + lowThenHigh(11, 9)) | 0;
    const w2 = r2 ^ lowThenHigh(7, 5);
    r1 = substitute(l1((w1 << 16) | (w2 >>> 16)));
    r2 = substitute(l2((w2 << 16) | (w1 >>> 16)));
    return output;
  };
  const clockLfsr = (input: number): void => {
    const taps = shift(state[15]!, 15) + shift(state[13]!, 17) + shift(state[10]!, 21) + shift(state[4]!, 20);
    const feedback = (taps + shift(state[0]!, 8) + state[0]! + input) % MODULUS;
    state.copyWithin(0, 1)[15] = feedback === 0 ? MODULUS : feedback;
  };
  const nextWord = (): number => {
    const output = nonlinear() ^ lowThenHigh(2, 0);
    clockLfsr(0);
    return output;
  };

  for (let round = 0; round < 32; round++) clockLfsr(nonlinear() >>> 1);
  nextWord();
  return new Uint32Array(words).map(nextWord);
}
