// A phone leaves for another eNB: TS 36.413 8.4.1, 8.4.5 and 8.4.6, TS 36.423 8.2 and TS 33.401 7.2.8.4.
import { recipes } from '../../crypto/index.ts';
import type { Task, Timer } from '../../runtime/index.ts';
import * as s1ap from '../../s1ap/index.ts';
import { formatS1apCause, type S1apCause } from '../../s1ap/index.ts';
import type { TunnelEnd } from '../../trace/index.ts';
import { decodeHandoverCommand, handoverPreparation } from '../rrc-containers.ts';
import { tunnelEnd } from './bearers.ts';
import type { Input, Step, UeContext, X2Signal } from './context.ts';
import type { HandoverTarget } from './handover-target.ts';
import { abandon, release, startProcedure } from './procedures.ts';
import { radioCause } from './state.ts';

export interface HandoverOptions {
  via: 'x2' | 's1';
  /** Direct by default. Only an S1 handover can forward indirectly. */
  forwarding?: 'direct' | 'indirect' | 'none';
  /** Calls an S1 handover off once it is prepared. The task then succeeds when the MME has acknowledged that. */
  cancel?: boolean;
}

const PREPARATION: Timer = { name: 'TRELOCprep', milliseconds: 3000 };
const OVERALL: Timer = { name: 'TRELOCoverall', milliseconds: 8000 };
const X2_LATENCY = 1;
const PDCP_SEQUENCE_NUMBERS = 4096;

const X2_NAMES: Record<X2Signal['type'], string> = {
  'x2-acknowledge': 'X2 Handover Request Acknowledge',
  'x2-failure': 'X2 Handover Failure',
  'x2-release': 'X2 UE Context Release',
};

const pdcpCount = (count: number): { sn: number; hfn: number } => ({
  sn: count % PDCP_SEQUENCE_NUMBERS,
  hfn: Math.floor(count / PDCP_SEQUENCE_NUMBERS),
});

/** One handover, seen from its source. */
export class Departure {
  constructor(
    private readonly context: UeContext,
    private readonly target: HandoverTarget,
    private readonly options: HandoverOptions,
    private readonly task: Task,
  ) {}

  *run(): Step {
    const { context, task } = this;
    try {
      if (!context.keys || !context.link) task.fail('The phone has no radio bearers to hand over.');
      else yield* this.options.via === 'x2' ? this.overX2() : this.overS1();
    } finally {
      task.fail('The connection was released during the handover.');
    }
  }

  private *overX2(): Step {
    const { context, target, task } = this;
    const { nextHop, keys, station } = context;
    const { pci, earfcn } = target.station.cell;
    const traceContext = context.link!.traceContext;
    const report = (outward: boolean, name: string, detail?: string, failure?: string): void => {
      const { trace } = station.options;
      const [here, there] = [station.cell.party, target.station.cell.party];
      if (trace?.active)
        trace.emit(
          { kind: 'radio', from: outward ? here : there, to: outward ? there : here, name, detail, failure },
          traceContext(),
        );
    };
    const request = {
      mmeUeId: context.ids.mmeUeId,
      capabilities: context.capabilities!,
      kEnbStar: context.derive(nextHop ? context.received(nextHop.nh) : keys!.kEnb, recipes.kEnbStar(pci, earfcn)),
      ncc: (nextHop ?? keys!).ncc,
      erabs: [...context.erabs.values()].map(({ id, qos, core }) => ({ id, qos, core })),
      forwarding: this.options.forwarding !== 'none',
    };
    const reply = (signal: X2Signal): void => {
      report(false, X2_NAMES[signal.type], undefined, signal.type === 'x2-failure' ? signal.reason : undefined);
      station.agenda.after(X2_LATENCY, () => context.mailbox.post(signal));
    };
    report(true, 'X2 Handover Request', `K_eNB* from ${nextHop ? 'NH' : 'K_eNB'}, NCC ${request.ncc}`);
    target.station.agenda.after(X2_LATENCY, () => target.overX2(request, reply));
    const answer = yield* context.expect(PREPARATION, 'x2-acknowledge', 'x2-failure');
    if (answer?.type !== 'x2-acknowledge')
      return void task.fail(answer?.reason ?? 'The target did not answer over X2.');
    this.sendAway(answer.command, radioCause('x2-handover-triggered'), answer.forwarding);
    report(true, 'X2 SN Status Transfer');
    const end = yield* this.awaitEnd('x2-release', 'x2-failure');
    if (end?.type === 'x2-release') {
      context.remove('handed over');
      return void task.succeed();
    }
    task.fail(end?.reason ?? 'The target did not report the end of the handover.');
    yield* abandon(context, radioCause('tx2relocoverall-expiry'));
  }

  private *overS1(): Step {
    const { context, task } = this;
    this.require();
    const answer = yield* context.expect(PREPARATION, 'HandoverCommand', 'HandoverPreparationFailure');
    if (answer?.type === 'HandoverPreparationFailure')
      return void task.fail(`The handover was refused: ${formatS1apCause(answer.cause)}.`);
    if (!answer) return yield* this.cancel(radioCause('tS1relocprep-expiry'), 'HandoverRequired got no answer.');
    if (this.options.cancel) return yield* this.cancel(radioCause('handover-cancelled'));
    const forwarding = new Map<number, TunnelEnd>();
    for (const { erabId, dlForwardingAddress: address, dlForwardingTeid: teid } of answer.forwardedErabs ?? []) {
      const end = address && teid !== undefined && tunnelEnd(context.station, address, teid);
      if (end) forwarding.set(erabId, end);
    }
    for (const { erabId } of answer.releasedErabs ?? []) context.removeErab(erabId);
    const container = s1ap.targetEnbToSourceEnbContainer.decode(answer.targetToSourceContainer);
    if (
      !container.ok ||
      !this.sendAway(container.value.rrcContainer, radioCause('s1-intra-system-handover-triggered'), forwarding)
    )
      return yield* this.cancel(radioCause('handover-cancelled'), "The target's container did not arrive intact.");
    const erabs = [...context.erabs.values()].map(({ id, counts }) => ({
      erabId: id,
      ulCount: pdcpCount(counts.uplink),
      dlCount: pdcpCount(counts.downlink),
    }));
    if (erabs.length > 0) context.send({ type: 'ENBStatusTransfer', ...context.ids, status: { erabs } });
    const command = yield* this.awaitEnd('UEContextReleaseCommand');
    if (!command) {
      task.fail('The MME did not release the source after the handover.');
      return yield* abandon(context, radioCause('tS1relocoverall-expiry'));
    }
    release(context, command);
    if (command.cause.name === 'successful-handover') task.succeed();
    else task.fail(`The handover did not complete: the source was released with ${formatS1apCause(command.cause)}.`);
  }

  private require(): void {
    const { context } = this;
    const { cell, globalId } = this.target.station;
    const { forwarding = 'direct' } = this.options;
    const dlForwarding = forwarding === 'none' ? undefined : ('dl-forwarding-proposed' as const);
    context.send({
      type: 'HandoverRequired',
      ...context.ids,
      handoverType: 'intralte',
      cause: radioCause('handover-desirable-for-radio-reason'),
      targetId: { kind: 'enb', value: { globalEnbId: globalId, tai: cell.tai } },
      directForwarding: forwarding === 'direct' ? 'directPathAvailable' : undefined,
      sourceToTargetContainer: s1ap.sourceEnbToTargetEnbContainer.encode({
        rrcContainer: handoverPreparation(),
        erabs: [...context.erabs.keys()].map((erabId) => ({ erabId, dlForwarding })),
        targetCell: cell.cgi,
        ueHistory: [
          {
            kind: 'eutran',
            value: {
              cgi: context.station.cell.cgi,
              cellType: { cellSize: 'small' },
              timeStayed: context.secondsInCell,
            },
          },
        ],
      }),
    });
  }

  private *cancel(cause: S1apCause, failure?: string): Step {
    const { context, task } = this;
    context.send({ type: 'HandoverCancel', ...context.ids, cause });
    const answer = yield* context.expect(PREPARATION, 'HandoverCancelAcknowledge');
    if (answer && failure === undefined) task.succeed();
    else task.fail(failure ?? 'HandoverCancel got no answer.');
  }

  /** False if the command is unreadable. */
  private sendAway(command: Uint8Array, cause: S1apCause, forwarding: Map<number, TunnelEnd>): boolean {
    const { context } = this;
    const order = decodeHandoverCommand(command);
    if (!order) return false;
    const { cell } = this.target.station;
    context.leaving = cause;
    for (const erab of context.erabs.values()) erab.phoneLeft(forwarding.get(erab.id));
    context.link?.report('downlink', 'RRC Connection Reconfiguration', `handover to PCI ${cell.pci}, NCC ${order.ncc}`);
    context.transmit({ type: 'handover', cell, bearers: [...context.erabs.keys()], ...order });
    return true;
  }

  /** Meanwhile, whatever the MME asks of the phone here is turned down at once. */
  private *awaitEnd<Type extends Input['type']>(...types: Type[]): Step<Extract<Input, { type: Type }> | undefined> {
    const { context } = this;
    const deadline = context.station.agenda.now() + OVERALL.milliseconds;
    for (;;) {
      const timer = { ...OVERALL, milliseconds: deadline - context.station.agenda.now() };
      const input = yield* context.expect<Input['type']>(
        timer,
        ...types,
        'DownlinkNASTransport',
        'ERABSetupRequest',
        'ERABModifyRequest',
        'ERABReleaseCommand',
        'UEContextModificationRequest',
      );
      if (!input || types.includes(input.type as Type)) return input as Extract<Input, { type: Type }> | undefined;
      yield* startProcedure(context, input) ?? [];
    }
  }
}
