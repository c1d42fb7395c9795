// A phone comes in from another eNB: TS 36.413 8.4.2 to 8.4.4, TS 36.423 8.2.1 and TS 33.401 7.2.8.4.
import { recipes } from '../../crypto/index.ts';
import type { Timer } from '../../runtime/index.ts';
import * as s1ap from '../../s1ap/index.ts';
import { formatS1apCause, type S1apCause, type S1apMessageOf } from '../../s1ap/index.ts';
import type { TracedKey, TunnelEnd } from '../../trace/index.ts';
import type { HandoverOrder } from '../radio.ts';
import { encodeHandoverCommand } from '../rrc-containers.ts';
import { admit, RADIO_FAILURE, reconfigure, tunnelEnd, tunnelsOf, unlessEmpty } from './bearers.ts';
import type { Step, UeContext, X2Signal } from './context.ts';
import { type Contexts, rntiOf } from './contexts.ts';
import { abandon, chooseAlgorithms, NO_ALGORITHMS } from './procedures.ts';
import { protocolCause, radioCause } from './state.ts';
import type { Station } from './station.ts';

export interface X2Request {
  mmeUeId: number;
  capabilities: s1ap.S1apSecurityCapabilities;
  kEnbStar: TracedKey;
  ncc: number;
  erabs: { id: number; qos: s1ap.ErabQos; core: TunnelEnd }[];
  forwarding: boolean;
}

const X2_ARRIVAL: Timer = { name: 'arrival', milliseconds: 1000 };
const S1_ARRIVAL: Timer = { name: 'arrival', milliseconds: 10_000 };
const PATH_SWITCH: Timer = { name: 'path switch', milliseconds: 5000 };

export class HandoverTarget {
  constructor(
    readonly station: Station,
    private readonly contexts: Contexts,
  ) {}

  /** `reply` is the X2 link back to the source. */
  overX2(request: X2Request, reply: (signal: X2Signal) => void): void {
    const { station } = this;
    const algorithms = chooseAlgorithms(station.options, request.capabilities);
    const refusal = station.state.up ? station.takeRefusal('handover') : radioCause('cell-not-available');
    if (refusal || !algorithms)
      return reply({
        type: 'x2-failure',
        reason: `The target refused the handover: ${formatS1apCause(refusal ?? NO_ALGORITHMS)}.`,
      });
    const context = this.contexts.create();
    context.capabilities = request.capabilities;
    context.heldNas = [];
    const forwarding = new Map<number, TunnelEnd>();
    for (const { id, qos, core } of request.erabs) {
      const erab = context.addErab(id, qos, core);
      erab.awaitPhone(request.forwarding);
      if (erab.forwardingTeid !== undefined)
        forwarding.set(id, { address: station.options.address, teid: erab.forwardingTeid });
    }
    const order = { rnti: rntiOf(context), ncc: request.ncc, algorithms };
    reply({ type: 'x2-acknowledge', command: this.prepare(context, order), forwarding });
    context.run(() => this.completeX2(context, request, order, reply));
  }

  overS1(request: S1apMessageOf<'HandoverRequest'>): void {
    const { station } = this;
    const { mmeUeId, securityCapabilities, securityContext } = request;
    const refuse = (cause: S1apCause): void => station.send({ type: 'HandoverFailure', mmeUeId, cause }, mmeUeId);
    const container = s1ap.sourceEnbToTargetEnbContainer.decode(request.sourceToTargetContainer);
    if (!container.ok) {
      station.complain(`The source's container is unreadable: ${container.error}.`);
      return refuse(protocolCause('semantic-error'));
    }
    if (container.value.targetCell.cellId !== station.cell.cgi.cellId) return refuse(radioCause('cell-not-available'));
    const algorithms = chooseAlgorithms(station.options, securityCapabilities);
    const refusal = station.takeRefusal('handover');
    if (refusal || !algorithms) return refuse(refusal ?? NO_ALGORITHMS);
    const context = this.contexts.create();
    const { good, failed } = admit(context, request.erabs);
    if (good.length === 0) {
      context.remove('no E-RAB was admitted');
      return refuse(failed[0]!.cause);
    }
    context.mmeUeId = mmeUeId;
    context.capabilities = securityCapabilities;
    const erabs = tunnelsOf(context, good).map((tunnel, index) => {
      const proposed = container.value.erabs?.some(
        ({ erabId, dlForwarding }) => erabId === tunnel.erabId && dlForwarding,
      );
      const erab = context.erabs.get(tunnel.erabId)!;
      erab.awaitPhone(proposed === true && !good[index]!.dataForwardingNotPossible);
      const { forwardingTeid } = erab;
      return forwardingTeid === undefined
        ? tunnel
        : { ...tunnel, dlForwardingAddress: tunnel.address, dlForwardingTeid: forwardingTeid };
    });
    const order = { rnti: rntiOf(context), ncc: securityContext.ncc, algorithms };
    const targetToSourceContainer = s1ap.targetEnbToSourceEnbContainer.encode({
      rrcContainer: this.prepare(context, order),
    });
    context.send({
      type: 'HandoverRequestAcknowledge',
      ...context.ids,
      erabs,
      failedErabs: unlessEmpty(failed),
      targetToSourceContainer,
    });
    context.run(() => this.completeS1(context, securityContext.nh, order));
  }

  private prepare(context: UeContext, order: HandoverOrder): Uint8Array {
    this.contexts.expected.set(order.rnti, context);
    return encodeHandoverCommand(this.station.cell.pci, order);
  }

  /** Gives the reason if the phone did not come, or came with another key. */
  private *welcome(
    context: UeContext,
    timer: Timer,
    order: HandoverOrder,
    key: () => TracedKey,
  ): Step<string | undefined> {
    const arrival = yield* context.expect(timer, 'handover-complete');
    if (!arrival) return 'The phone did not arrive at the target.';
    context.useKey(key(), order.ncc, order.algorithms);
    if (!context.verify(arrival.mac)) {
      context.dropLink();
      return "The phone's RRC MAC-I was wrong at the target: the two have different keys.";
    }
    for (const erab of context.erabs.values()) erab.phoneArrived();
    return undefined;
  }

  private *completeS1(context: UeContext, nh: Uint8Array, order: HandoverOrder): Step {
    const { cell, location } = this.station;
    const key = (): TracedKey => context.derive(context.received(nh), recipes.kEnbStar(cell.pci, cell.earfcn));
    if (yield* this.welcome(context, S1_ARRIVAL, order, key)) return yield* abandon(context, RADIO_FAILURE);
    context.send({ type: 'HandoverNotify', ...context.ids, ...location });
  }

  private *completeX2(
    context: UeContext,
    request: X2Request,
    order: HandoverOrder,
    reply: (signal: X2Signal) => void,
  ): Step {
    const reason =
      (yield* this.welcome(context, X2_ARRIVAL, order, () => request.kEnbStar)) ??
      (yield* this.switchPath(context, request));
    if (reason === undefined) return reply({ type: 'x2-release' });
    context.remove('the handover failed', true);
    reply({ type: 'x2-failure', reason });
  }

  /** Gives the reason for a failure. */
  private *switchPath(context: UeContext, { mmeUeId, capabilities, ncc }: X2Request): Step<string | undefined> {
    const { station } = this;
    context.send({
      type: 'PathSwitchRequest',
      enbUeId: context.enbUeId,
      erabs: tunnelsOf(
        context,
        [...context.erabs.keys()].map((erabId) => ({ erabId })),
      ),
      sourceMmeUeId: mmeUeId,
      ...station.location,
      securityCapabilities: capabilities,
    });
    const answer = yield* context.expect(PATH_SWITCH, 'PathSwitchRequestAcknowledge', 'PathSwitchRequestFailure');
    if (!answer) return 'PathSwitchRequest got no answer.';
    if (answer.type === 'PathSwitchRequestFailure')
      return `The path switch was refused: ${formatS1apCause(answer.cause)}.`;
    if (answer.securityContext.ncc === ncc) station.complain(`The path switch gave NCC ${ncc} again.`);
    context.nextHop = answer.securityContext;
    for (const { erabId, address, teid } of answer.erabs ?? []) {
      const erab = context.erabs.get(erabId);
      if (erab) erab.core = tunnelEnd(station, address, teid) ?? erab.core;
    }
    context.releaseHeldNas();
    for (const { erabId } of answer.releasedErabs ?? []) context.removeErab(erabId);
    if (answer.releasedErabs) yield* reconfigure(context, []);
    return undefined;
  }
}
