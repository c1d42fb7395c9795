import { toHex, type Plmn } from '../bytes/index.ts';
import type { Subscriber } from '../crypto/index.ts';
import { defaultSettings, Gateway, type GatewaySettings } from '../gateway/index.ts';
import { NGAP_PORT } from '../ngap/index.ts';
import { silentLog, type Endpoint, type Host } from '../runtime/index.ts';
import { Enb, Phone, seededRandom, SimulatedCore, simulatedSubscriber, VirtualNetwork } from '../sim/index.ts';
import type { CoreSettings, EnbOptions, PhoneOptions, VirtualClock } from '../sim/index.ts';
import type { EventId, Trace } from '../trace/index.ts';

/** From the range that RFC 5737 keeps for documentation. eNBs count up from the first. */
export const ADDRESSES = { firstEnb: '192.0.2.10', gateway: '192.0.2.20', core: '192.0.2.30', edge: '192.0.2.40' };

const enbAddress = (index: number): string => `192.0.2.${10 + index}`;

/** The eNBs are beside the gateway, and the core is farther away. One way, in milliseconds. */
const latency = (from: Endpoint, to: Endpoint): number =>
  from.address === ADDRESSES.core || to.address === ADDRESSES.core ? 2 : 0.5;

/** Enough to span the moment between a key's derivation and its arrival at an eNB. */
const REMEMBERED_KEYS = 4096;

export interface NetworkPlan {
  plmn?: Plmn;
  /** One eNB for each entry; one in all by default. */
  enbs?: Partial<EnbOptions>[];
  gateway?: Partial<GatewaySettings>;
  core?: Partial<CoreSettings>;
  phones?: Partial<PhoneOptions>;
}

export interface WorldOptions extends NetworkPlan {
  seed: number;
  clock: VirtualClock;
  trace: Trace;
  /** Called with each new phone before it does anything. */
  prepare?: (phone: Phone) => void;
}

/** The real gateway between simulated peers. They share a clock and a network, and exchange only bytes. */
export class World {
  readonly clock: VirtualClock;
  readonly network: VirtualNetwork;
  readonly core: SimulatedCore;
  readonly enbs: Enb[];
  readonly phones: Phone[] = [];
  readonly settings: GatewaySettings;
  /** The gateway's subscriber file, and the memory that outlives its restarts. */
  readonly subscribers = new Map<string, Subscriber>();
  readonly sqnMemory = new Map<string, number>();
  /** What the gateway logged as its own faults. */
  readonly faults: string[] = [];
  gateway: Gateway;
  private gatewayStarts = 0;
  private readonly keyEvents = new Map<string, EventId>();

  constructor(private readonly options: WorldOptions) {
    const { clock, trace, plmn, enbs = [{}] } = options;
    this.clock = clock;
    this.network = new VirtualNetwork(clock, latency);
    this.settings = {
      ...defaultSettings(ADDRESSES.gateway, [{ address: ADDRESSES.core, port: NGAP_PORT }]),
      ...options.gateway,
    };
    this.core = new SimulatedCore(this.host('5G core'), {
      address: ADDRESSES.core,
      trace,
      ...(plmn && { plmn }),
      ...options.core,
    });
    this.gateway = this.startGateway();
    if (trace.active) this.rememberAccessKeys();
    const common = {
      mme: this.settings.s1.bind,
      trace,
      plmn,
      findKeyEvent: (key: Uint8Array) => this.keyEvents.get(toHex(key)),
    };
    this.enbs = enbs.map(
      (enb, i) =>
        new Enb({
          host: this.host(`enb ${i}`),
          address: enbAddress(i),
          id: i + 1,
          name: `enb-${i + 1}`,
          ...common,
          ...enb,
        }),
    );
  }

  get enb(): Enb {
    return this.enbs[0]!;
  }

  host(name: string): Host {
    return { clock: this.clock, network: this.network, random: seededRandom(this.options.seed, name) };
  }

  /** The next subscriber, known to the core and to the gateway, camped on the first eNB. */
  addPhone(options: Partial<PhoneOptions> = {}): Phone {
    const subscriber = simulatedSubscriber(this.phones.length + 1);
    const { trace, phones } = this.options;
    const phone = new Phone({
      host: this.host(subscriber.imsi),
      subscriber,
      cell: this.enb.cell,
      trace,
      apn: 'internet',
      ...phones,
      ...options,
    });
    this.subscribers.set(subscriber.imsi, subscriber);
    this.phones.push(phone);
    this.options.prepare?.(phone);
    return phone;
  }

  enbOf(phone: Phone): Enb {
    return this.enbs.find(({ cell }) => cell === phone.cell) ?? this.enb;
  }

  restartGateway(): void {
    this.gateway.stop();
    this.gateway = this.startGateway();
  }

  /** Everything that a peer found wrong with the gateway, and that the gateway found wrong with itself. */
  get complaints(): string[] {
    return [
      ...this.faults.map((fault) => `gateway: ${fault}`),
      ...this.core.complaints.map((complaint) => `core: ${complaint}`),
      ...this.enbs.flatMap(({ state }) => state.complaints.map((complaint) => `eNB: ${complaint}`)),
      ...this.phones.flatMap(({ state, imsi }) => [
        ...state.complaints.map((complaint) => `phone ${imsi}: ${complaint}`),
        ...(state.counts.foreignPackets > 0 ? [`phone ${imsi}: it got packets for another address`] : []),
      ]),
    ];
  }

  stop(): void {
    for (const node of [...this.phones, ...this.enbs, this.gateway, this.core]) node.stop();
  }

  private startGateway(): Gateway {
    const error = ({ err }: Record<string, unknown>, message: string): void =>
      void this.faults.push(err instanceof Error ? `${err.stack}` : message);
    return new Gateway({
      host: this.host(`gateway ${this.gatewayStarts++}`),
      trace: this.options.trace,
      log: { ...silentLog, error },
      settings: this.settings,
      findSubscriber: (imsi) => this.subscribers.get(imsi),
      sqnMemory: this.sqnMemory,
    });
  }

  /** Lets an eNB's own keys hang under the gateway's in the trace. The eNB learns nothing by it. */
  private rememberAccessKeys(): void {
    this.options.trace.subscribe((event) => {
      if (event.kind !== 'key' || !event.value || !['K_eNB', 'NH', 'K_gNB'].includes(event.name)) return;
      this.keyEvents.set(event.value, event.id);
      if (this.keyEvents.size > REMEMBERED_KEYS) this.keyEvents.delete(this.keyEvents.keys().next().value!);
    });
  }
}
