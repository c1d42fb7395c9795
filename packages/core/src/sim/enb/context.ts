import { equalBytes, toHex } from '../../bytes/index.ts';
import { deriveKey, type KeyRecipe, recipes } from '../../crypto/index.ts';
import type { SelectedAlgorithms } from '../../nas/index.ts';
import { type Cancel, Mailbox, type Procedure, type Timer } from '../../runtime/index.ts';
import type { ErabQos, S1apCause, S1apMessage, S1apSecurityCapabilities } from '../../s1ap/index.ts';
import { KeyRecorder, type TracedKey, type TunnelEnd } from '../../trace/index.ts';
import { type DownlinkRrc, type RadioLink, rrcMac, type UplinkRrc } from '../radio.ts';
import { Erab } from './erab.ts';
import type { Station } from './station.ts';

/** The steps of an X2 handover that a procedure waits for (TS 36.423 8.2). */
export type X2Signal =
  | { type: 'x2-acknowledge'; command: Uint8Array; forwarding: Map<number, TunnelEnd> }
  | { type: 'x2-failure'; reason: string }
  | { type: 'x2-release' };

export type Input = S1apMessage | UplinkRrc | X2Signal | { type: 'job'; run: () => Step | undefined };

export type Step<Outcome = void> = Procedure<Input, Outcome>;

const RRC_ANSWER: Timer = { name: 'RRC procedure', milliseconds: 1000 };

/** What the eNB holds for one phone. It knows the phone only by its radio link and its two S1AP ids. */
export class UeContext {
  mmeUeId?: number;
  /** The stream that the MME uses for it. */
  stream?: number;
  link?: RadioLink;
  readonly erabs = new Map<number, Erab>();
  capabilities?: S1apSecurityCapabilities;
  /** Once security is on. */
  keys?: { kEnb: TracedKey; ncc: number; algorithms: SelectedAlgorithms; rrcIntegrity: Uint8Array };
  /** The unused pair from the last path switch. */
  nextHop?: { nh: Uint8Array; ncc: number };
  /** While the phone is being handed over from here: the cause with which requests are turned down. */
  leaving?: S1apCause;
  /** Uplink NAS that waits for a path switch. */
  heldNas?: Uint8Array[];
  lastActivity: number;
  private readonly since: number;
  /** Why it ended. */
  removedBecause?: string;
  /** Ends the timer that watches for inactivity or a lost link. */
  cancelWatch?: Cancel;
  readonly mailbox: Mailbox<Input>;
  readonly onRemoval = new Set<() => void>();

  constructor(
    readonly station: Station,
    readonly enbUeId: number,
    start: (context: UeContext, input: Input) => Step | undefined,
  ) {
    this.since = this.lastActivity = station.agenda.now();
    this.mailbox = new Mailbox<Input>(station.agenda, {
      start: (input) => (this.removedBecause === undefined ? start(this, input) : undefined),
      interrupts: ({ type }) => type === 'UEContextReleaseCommand',
      failed: (error) => {
        throw error;
      },
    });
  }

  get ids(): { mmeUeId: number; enbUeId: number } {
    return { mmeUeId: this.mmeUeId!, enbUeId: this.enbUeId };
  }

  /** As UE History Information counts it. */
  get secondsInCell(): number {
    return Math.min(Math.floor((this.station.agenda.now() - this.since) / 1000), 4095);
  }

  send(message: S1apMessage): void {
    this.station.send(message, this.enbUeId);
  }

  transmit(message: DownlinkRrc): void {
    this.lastActivity = this.station.agenda.now();
    this.link?.downlink.send(message);
  }

  run(job: () => Step | undefined): void {
    this.mailbox.post({ type: 'job', run: job });
  }

  *expect<Type extends Input['type']>(
    timer: Timer,
    ...types: Type[]
  ): Step<Extract<Input, { type: Type }> | undefined> {
    const input = yield { timer, accepts: ({ type }) => types.includes(type as Type) };
    return input as Extract<Input, { type: Type }> | undefined;
  }

  *ask<Type extends UplinkRrc['type']>(
    message: DownlinkRrc,
    ...answers: Type[]
  ): Step<Extract<Input, { type: Type }> | undefined> {
    this.transmit(message);
    return yield* this.expect(RRC_ANSWER, ...answers);
  }

  uplinkNas(nasPdu: Uint8Array): void {
    if (this.heldNas) this.heldNas.push(nasPdu);
    else if (this.mmeUeId === undefined) this.heldNas = [nasPdu];
    else this.send({ type: 'UplinkNASTransport', ...this.ids, nasPdu, ...this.station.location });
  }

  releaseHeldNas(): void {
    const held = this.heldNas ?? [];
    this.heldNas = undefined;
    for (const nasPdu of held) this.uplinkNas(nasPdu);
  }

  addErab(ebi: number, qos: ErabQos, core: TunnelEnd): Erab {
    const erab = new Erab(this.station, ebi, qos, core, (packet) => this.transmit({ type: 'data', ebi, packet }));
    this.erabs.set(ebi, erab);
    return erab;
  }

  removeErab(id: number): void {
    this.erabs.get(id)?.close();
    this.erabs.delete(id);
  }

  /** A key that the MME sent. */
  received(value: Uint8Array): TracedKey {
    const { trace, findKeyEvent } = this.station.options;
    return { value, event: trace?.active ? findKeyEvent?.(value) : undefined };
  }

  derive(parent: TracedKey, recipe: KeyRecipe): TracedKey {
    const { trace } = this.station.options;
    if (!trace?.active || !this.link) return { value: deriveKey(parent.value, recipe) };
    return new KeyRecorder(trace, this.link.traceContext).derive([parent], recipe, { holders: ['phone', 'enb'] });
  }

  useKey(kEnb: TracedKey, ncc: number, algorithms: SelectedAlgorithms): void {
    const { value } = this.derive(kEnb, recipes.algorithmKey('eps', 'K_RRCint', algorithms.integrity));
    this.keys = { kEnb, ncc, algorithms, rrcIntegrity: value };
    this.nextHop = undefined;
    // The simulated radio ciphers nothing, so these two are only for show.
    if (this.station.options.trace?.active)
      for (const name of ['K_RRCenc', 'K_UPenc'] as const)
        this.derive(kEnb, recipes.algorithmKey('eps', name, algorithms.cipher));
  }

  mac(direction: 'uplink' | 'downlink'): Uint8Array {
    return rrcMac(this.keys!.rrcIntegrity, this.keys!.algorithms.integrity, direction);
  }

  /** Whether the phone has come to the same new key. */
  verify(mac: Uint8Array): boolean {
    const expected = this.mac('uplink');
    const passed = equalBytes(expected, mac);
    const { trace } = this.station.options;
    if (trace?.active) {
      const facts = { expected: toHex(expected), actual: toHex(mac), detail: `NCC ${this.keys!.ncc}` };
      trace.emit({ kind: 'check', by: 'enb', name: 'RRC MAC-I', passed, ...facts }, this.link?.traceContext());
    }
    if (!passed) this.station.complain("The phone's RRC MAC-I does not fit the key that the core gave.");
    return passed;
  }

  dropLink(): void {
    this.link?.leave('enb');
    this.link = undefined;
  }

  /** Releases the phone, if it is still here, and everything held for it. */
  remove(reason: string, updateRequired: boolean = false): void {
    if (this.removedBecause !== undefined) return;
    this.removedBecause = reason;
    this.cancelWatch?.();
    if (this.link?.downlink.open) this.link.report('downlink', 'RRC Connection Release', reason);
    this.transmit({ type: 'release', updateRequired });
    this.dropLink();
    for (const erab of this.erabs.values()) erab.close(true);
    for (const listener of this.onRemoval) listener();
  }

  /** As `remove`, from outside the context's own procedures. */
  abort(reason: string): void {
    this.remove(reason);
    this.mailbox.clear();
  }
}
