// E-RAB management: TS 36.413 8.2.
import { type ErabQos, type ErabTunnel, type ErabWithCause, fromTransportAddress } from '../../s1ap/index.ts';
import type { S1apCause, S1apMessageOf } from '../../s1ap/index.ts';
import { isIpv6 } from '../../bytes/index.ts';
import type { TunnelEnd } from '../../trace/index.ts';
import type { Step, UeContext } from './context.ts';
import { protocolCause, radioCause } from './state.ts';
import type { Station } from './station.ts';

type ErabRequest = ErabTunnel & { qos: ErabQos; nasPdu?: Uint8Array };

/** TS 23.203 table 6.1.7 */
const GBR_QCIS = [1, 2, 3, 4, 65, 66, 67, 71, 72, 73, 74, 75, 76, 82, 83, 84, 85];
const NON_GBR_QCIS = [5, 6, 7, 8, 9, 69, 70, 79, 80];
const FIRST_OPERATOR_QCI = 128;

export const RADIO_FAILURE: S1apCause = radioCause('failure-in-radio-interface-procedure');

/** S1AP has no empty lists. */
export const unlessEmpty = <Item>(items: Item[]): Item[] | undefined => (items.length > 0 ? items : undefined);

/** The end in the eNB's own address family. */
export function tunnelEnd({ options }: Station, bytes: Uint8Array, teid: number): TunnelEnd | undefined {
  const address = fromTransportAddress(bytes).find((each) => isIpv6(each) === isIpv6(options.address));
  return address === undefined ? undefined : { address, teid };
}

export const tunnelsOf = (context: UeContext, items: { erabId: number }[]): ErabTunnel[] =>
  items.map(({ erabId }) => ({
    erabId,
    address: context.station.transportAddress,
    teid: context.erabs.get(erabId)!.teid,
  }));

function qosFault({ qci, gbr }: ErabQos): S1apCause | undefined {
  if (GBR_QCIS.includes(qci)) return gbr ? undefined : radioCause('invalid-qos-combination');
  return NON_GBR_QCIS.includes(qci) || qci >= FIRST_OPERATOR_QCI ? undefined : radioCause('not-supported-QCI-value');
}

/** Sorts the items of a request into those that can be done and those that cannot. */
function sift<Item extends { erabId: number }>(
  context: UeContext,
  items: Item[],
  faultOf: (item: Item) => S1apCause | undefined,
  refusal?: S1apCause,
): { good: Item[]; failed: ErabWithCause[] } {
  const good: Item[] = [];
  const failed: ErabWithCause[] = [];
  for (const item of items) {
    const { erabId } = item;
    const repeated = items.some((other) => other !== item && other.erabId === erabId);
    const cause = refusal ?? (repeated ? radioCause('multiple-E-RAB-ID-instances') : faultOf(item));
    if (cause && !refusal) context.station.complain(`E-RAB ${erabId} was refused: ${cause.name}.`);
    if (cause) failed.push({ erabId, cause });
    else good.push(item);
  }
  return { good, failed };
}

export function admit<Item extends ErabRequest>(
  context: UeContext,
  items: Item[],
  refusal?: S1apCause,
): { good: Item[]; failed: ErabWithCause[] } {
  const coreOf = ({ address, teid }: Item): TunnelEnd | undefined => tunnelEnd(context.station, address, teid);
  const faultOf = (item: Item): S1apCause | undefined => {
    if (context.erabs.has(item.erabId)) return radioCause('multiple-E-RAB-ID-instances');
    return coreOf(item) ? qosFault(item.qos) : { group: 'transport', name: 'transport-resource-unavailable' };
  };
  const sifted = sift(context, items, faultOf, refusal);
  for (const item of sifted.good) context.addErab(item.erabId, item.qos, coreOf(item)!);
  return sifted;
}

/** Tells the phone which radio bearers it has now. False if it did not answer. */
export function* reconfigure(context: UeContext, items: { nasPdu?: Uint8Array }[]): Step<boolean> {
  const bearers = [...context.erabs.keys()];
  context.link?.report(
    'downlink',
    'RRC Connection Reconfiguration',
    `radio bearers for EBI ${bearers.join(', ') || 'none'}`,
  );
  const nas = items.flatMap(({ nasPdu }) => (nasPdu ? [nasPdu] : []));
  return (yield* context.ask({ type: 'reconfigure', bearers, nas }, 'reconfigured')) !== undefined;
}

function refusalOf(context: UeContext): S1apCause | undefined {
  if (context.keys) return context.leaving ?? context.station.takeRefusal('erab');
  context.station.complain('An E-RAB request came before Initial Context Setup.');
  return protocolCause('message-not-compatible-with-receiver-state');
}

const unknownErab = (context: UeContext, id: number): S1apCause | undefined =>
  context.erabs.has(id) ? undefined : radioCause('unknown-E-RAB-ID');

const failAll = (items: { erabId: number }[]): ErabWithCause[] =>
  items.map(({ erabId }) => ({ erabId, cause: RADIO_FAILURE }));

const idsOf = (items: { erabId: number }[]): { erabId: number }[] | undefined =>
  unlessEmpty(items.map(({ erabId }) => ({ erabId })));

export function* setUpErabs(context: UeContext, request: S1apMessageOf<'ERABSetupRequest'>): Step {
  const { good, failed } = admit(context, request.erabs, refusalOf(context));
  if (good.length > 0 && !(yield* reconfigure(context, good))) {
    for (const { erabId } of good) context.removeErab(erabId);
    failed.push(...failAll(good.splice(0)));
  }
  context.send({
    type: 'ERABSetupResponse',
    ...context.ids,
    erabs: unlessEmpty(tunnelsOf(context, good)),
    failedErabs: unlessEmpty(failed),
  });
}

export function* modifyErabs(context: UeContext, request: S1apMessageOf<'ERABModifyRequest'>): Step {
  const { good, failed } = sift(
    context,
    request.erabs,
    ({ erabId, qos }) => unknownErab(context, erabId) ?? qosFault(qos),
    refusalOf(context),
  );
  if (good.length > 0 && !(yield* reconfigure(context, good))) failed.push(...failAll(good.splice(0)));
  for (const { erabId, qos } of good) context.erabs.get(erabId)!.qos = qos;
  context.send({ type: 'ERABModifyResponse', ...context.ids, erabs: idsOf(good), failedErabs: unlessEmpty(failed) });
}

export function* releaseErabs(context: UeContext, command: S1apMessageOf<'ERABReleaseCommand'>): Step {
  const { good, failed } = sift(context, command.erabs, ({ erabId }) => unknownErab(context, erabId), context.leaving);
  for (const { erabId } of good) context.removeErab(erabId);
  if (good.length > 0) yield* reconfigure(context, [command]);
  context.send({ type: 'ERABReleaseResponse', ...context.ids, erabs: idsOf(good), failedErabs: unlessEmpty(failed) });
}
