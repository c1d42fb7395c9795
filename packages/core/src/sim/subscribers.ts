import { fromHex } from '../bytes/index.ts';
import type { Subscriber } from '../crypto/index.ts';

/** The simulated network's subscribers count up from 001010000000001. Their keys are TS 35.208 test set 1. */
export const simulatedSubscriber = (index: number): Subscriber => ({
  imsi: `00101${`${index}`.padStart(10, '0')}`,
  k: fromHex('465b5ce8b199b49faa5f0a2ee238a6bc'),
  opc: fromHex('cd63cb71954a9f4e48a5994e37a02baf'),
});
