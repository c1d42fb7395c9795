import type { Slice } from '../../../bytes/index.ts';
import type { MilenageKeys, Subscriber } from '../../../crypto/index.ts';
import { simulatedSubscriber } from '../../subscribers.ts';

/** Live data: a change takes effect at the next authentication or registration. */
export interface SubscriberRecord extends Subscriber {
  /** The SQN of the next challenge. */
  sqn: number;
  /** Absent for every slice that the core serves. */
  slices?: Slice[];
}

export type SubscriberSource = Iterable<Subscriber> | ((imsi: string) => MilenageKeys | undefined);

const FIRST_SQN = 64;
const SIMULATED_SUBSCRIBERS = 1_000_000;

function simulatedKeys(imsi: string): MilenageKeys | undefined {
  const index = Number(imsi.slice(5));
  const subscriber = simulatedSubscriber(index);
  return index >= 1 && index <= SIMULATED_SUBSCRIBERS && subscriber.imsi === imsi ? subscriber : undefined;
}

/** The UDR. A record is made from the source when it is first needed. */
export class SubscriberRepository {
  private readonly records = new Map<string, SubscriberRecord | undefined>();
  private readonly lookUp: (imsi: string) => MilenageKeys | undefined;

  constructor(source: SubscriberSource = simulatedKeys) {
    if (typeof source === 'function') this.lookUp = source;
    else {
      const listed = new Map([...source].map((subscriber) => [subscriber.imsi, subscriber]));
      this.lookUp = (imsi) => listed.get(imsi);
    }
  }

  get(imsi: string): SubscriberRecord | undefined {
    if (this.records.has(imsi)) return this.records.get(imsi);
    const keys = this.lookUp(imsi);
    return keys && this.add({ imsi, k: keys.k, opc: keys.opc });
  }

  add(subscriber: Subscriber): SubscriberRecord {
    const record = { sqn: FIRST_SQN, ...subscriber };
    this.records.set(record.imsi, record);
    return record;
  }

  remove(imsi: string): void {
    this.records.set(imsi, undefined);
  }
}
