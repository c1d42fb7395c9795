// A core on a virtual network, with a scripted gNB that sends exactly what a test says.
import { expect } from 'vitest';
import { unwrap } from '../../../src/bytes/index.ts';
import { decodeGtpu, encodeGtpu, GTPU_PORT, type GtpuPacket } from '../../../src/gtpu/index.ts';
import { decodeNgap, encodeNgap, NGAP_PORT, NGAP_PPID } from '../../../src/ngap/index.ts';
import type { NgapMessage, NgapMessageOf, NgapMessageType } from '../../../src/ngap/index.ts';
import type { Association, Random } from '../../../src/runtime/index.ts';
import { type CoreOptions, SimulatedCore } from '../../../src/sim/core/index.ts';
import { seededRandom, VirtualClock, VirtualNetwork } from '../../../src/sim/virtual/index.ts';
import { Trace, type TraceEvent } from '../../../src/trace/index.ts';

export const PLMN = { mcc: '001', mnc: '01' };
export const CORE_ADDRESS = '192.0.2.30';

export class Bench {
  clock = new VirtualClock(Date.UTC(2026, 0, 1));
  network = new VirtualNetwork(this.clock);
  events: TraceEvent[] = [];
  core: SimulatedCore;

  constructor(options: Partial<CoreOptions> = {}, random: Random = seededRandom(1, 'core')) {
    const { clock, network } = this;
    const trace = new Trace(clock, 'all');
    trace.subscribe((event) => this.events.push(event));
    this.core = new SimulatedCore({ clock, network, random }, { address: CORE_ADDRESS, trace, ...options });
  }

  run(milliseconds = 10) {
    this.clock.advanceTo(this.clock.now() + milliseconds);
  }

  /** Empties the list, so that each complaint is asserted once. */
  complaints() {
    return this.core.complaints.splice(0).join('\n');
  }
}

export class Gnb {
  received: Uint8Array[] = [];
  packets: GtpuPacket[] = [];
  association!: Association;
  closed = false;
  lastUeId = 0;
  address: string;
  private socket;

  constructor(
    readonly bench: Bench,
    readonly id = 1,
    readonly tac = 1,
  ) {
    this.address = `192.0.2.${9 + id}`;
    const handler = { message: (bytes: Uint8Array) => this.received.push(bytes), closed: () => (this.closed = true) };
    bench.network.connect(this.address, { address: CORE_ADDRESS, port: NGAP_PORT }, NGAP_PPID, {
      opened: (association) => ((this.association = association), handler),
      failed: () => (this.closed = true),
    });
    this.socket = bench.network.bind({ address: this.address, port: GTPU_PORT }, (bytes) =>
      this.packets.push(unwrap(decodeGtpu(bytes))),
    );
    bench.run();
  }

  get location() {
    const { plmn } = this.bench.core.settings;
    return { kind: 'nr', value: { cgi: { plmn, cellId: 16 }, tai: { plmn, tac: this.tac } } } as const;
  }

  setupRequest(): NgapMessageOf<'NGSetupRequest'> {
    const { plmn, slices } = this.bench.core.settings;
    return {
      type: 'NGSetupRequest',
      globalRanNodeId: { kind: 'gnb', value: { plmn, gnbId: { id: this.id, bitLength: 32 } } },
      supportedTas: [{ tac: this.tac, plmns: [{ plmn, slices }] }],
    };
  }

  setUp() {
    this.send(this.setupRequest());
    this.take('NGSetupResponse');
    return this;
  }

  send(message: NgapMessage, stream = 'ranUeId' in message ? 1 : 0) {
    this.association.send(encodeNgap(message), stream);
    this.bench.run();
  }

  sendPacket(packet: GtpuPacket) {
    this.socket.send(encodeGtpu(packet), { address: CORE_ADDRESS, port: GTPU_PORT });
    this.bench.run();
  }

  take<Type extends NgapMessageType>(...types: Type[]) {
    const bytes = this.received.shift();
    const message = bytes && unwrap(decodeNgap(bytes));
    expect(types).toContain(message?.type);
    return message as NgapMessageOf<Type>;
  }
}
