import { concat, toUint } from '@s1n2/core/bytes';
import { seededRandom } from '@s1n2/core/sim';
import { expect } from 'vitest';

/** A long run: `FUZZ_RUNS=2000 FUZZ_SEED=1 npx vitest run fuzz --testTimeout 0`. */
export const RUNS = Number(process.env.FUZZ_RUNS ?? 40);
export const SEED = Number(process.env.FUZZ_SEED ?? 5);

const EDGE_BYTES = [0, 1, 0x3f, 0x40, 0x7f, 0x80, 0xbf, 0xc1, 0xc4, 0xfe, 0xff];
const EDGE_NUMBERS = [0, 1, 2, 4, 5, 7, 15, 16, 63, 64, 255, 256, 65_535, 2 ** 24 - 1, 2 ** 32 - 1];
const LONGEST = 65_535;

export class Mutator {
  private state: number;

  constructor(name: string) {
    this.state = toUint(seededRandom(SEED, name).bytes(4)) || 1;
  }

  /** Xorshift. */
  below(limit: number) {
    this.state ^= this.state << 13;
    this.state ^= this.state >>> 17;
    this.state ^= this.state << 5;
    return Math.floor(((this.state >>> 0) / 2 ** 32) * limit);
  }

  oneIn = (count: number) => this.below(count) === 0;
  pick = <T>(list: readonly T[]) => list[this.below(list.length)];

  /** A few edits, some with pieces of the `others`. */
  bytes(original: Uint8Array, others: Uint8Array[] = [original]) {
    let bytes = Uint8Array.from(original);
    do {
      const at = this.below(bytes.length);
      const [before, after] = [bytes.subarray(0, at), bytes.subarray(at)];
      const roll = this.below(100);
      if (roll < 30) bytes[at] ^= 1 << this.below(8);
      else if (roll < 45) bytes[at] = this.pick(EDGE_BYTES);
      else if (roll < 60) bytes[at] = this.below(256);
      else if (roll < 70) bytes[at] += this.pick([-1, 1]);
      else if (roll < 76) bytes = before;
      else if (roll < 84) bytes = concat(before, after.subarray(1 + this.below(8)));
      else if (roll < 99)
        bytes = concat(before, this.piece(this.pick(others)), this.oneIn(2) ? after : after.slice(0, 0));
      else bytes = concat(before, ...Array(this.below(2000)).fill(this.piece(bytes)), after).slice(0, LONGEST);
    } while (this.oneIn(2));
    return bytes;
  }

  /** A copy with one part, at any depth, changed, repeated or left out. */
  value(value) {
    if (value instanceof Uint8Array) return this.bytes(value);
    if (typeof value === 'number') return this.pick([...EDGE_NUMBERS, value + 1, value - 1]);
    if (typeof value === 'boolean') return !value;
    if (typeof value === 'string') return this.pick(['', value.slice(1), value + value, `${value}.\u001b[2J`]);
    if (typeof value !== 'object' || value === null) return value;
    if (Array.isArray(value) && this.oneIn(3))
      return this.pick([
        [],
        value.slice(1),
        value.toReversed(),
        Array(this.pick([2, 15, 40]))
          .fill(value)
          .flat(),
      ]);
    const copy = Array.isArray(value) ? [...value] : { ...value };
    const key = this.pick(Object.keys(copy).filter((name) => name !== 'type'));
    if (key !== undefined) copy[key] = this.oneIn(6) ? undefined : this.value(copy[key]);
    return copy;
  }

  /** Well formed but wrong, where the codec can write the change; else damaged. */
  message(bytes: Uint8Array, { decode, encode }) {
    const decoded = decode(bytes);
    for (let tries = 0; decoded.ok && tries < 5 && !this.oneIn(4); tries++) {
      try {
        return encode(this.value(decoded.value));
      } catch {
        // The value does not fit its field.
      }
    }
    return this.bytes(bytes);
  }

  private piece(bytes: Uint8Array) {
    const start = this.below(bytes.length);
    return bytes.slice(start, start + 1 + this.below(24));
  }
}

/** Runs every case, and then fails with one example of each kind of fault. A case describes its input with `note`. */
export function expectNoFaults(cases: number, run: (note: (input: () => string) => void, index: number) => void) {
  const faults = new Map();
  for (let index = 0; index < cases; index++) {
    let input = () => '';
    try {
      run((describe) => (input = describe), index);
    } catch (error) {
      const lines = String(error.stack).split('\n').slice(0, 6);
      const kind = lines.slice(0, 3).join().replace(/\d+/g, '').slice(0, 300);
      if (!faults.has(kind)) faults.set(kind, `case ${index}: ${input().slice(0, 400)}\n${lines.join('\n')}`);
    }
  }
  if (faults.size > 0) expect.fail([...faults.values()].join('\n\n'));
}
