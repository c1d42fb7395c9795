// The UE context and NAS transport: TS 36.413 8.3 and 8.6.
import { algorithmName } from '../../crypto/index.ts';
import type { SelectedAlgorithms } from '../../nas/index.ts';
import type { Timer } from '../../runtime/index.ts';
import {
  formatS1apCause,
  type S1apCause,
  type S1apMessageOf,
  type S1apSecurityCapabilities,
} from '../../s1ap/index.ts';
import {
  admit,
  modifyErabs,
  RADIO_FAILURE,
  reconfigure,
  releaseErabs,
  setUpErabs,
  tunnelsOf,
  unlessEmpty,
} from './bearers.ts';
import type { Input, Step, UeContext } from './context.ts';
import { type EnbOptions, protocolCause, radioCause } from './state.ts';

const RELEASE_COMMAND: Timer = { name: 'release', milliseconds: 5000 };
const OUT_OF_PLACE = protocolCause('message-not-compatible-with-receiver-state');
export const NO_ALGORITHMS: S1apCause = radioCause('encryption-and-or-integrity-protection-algorithms-not-supported');

export function chooseAlgorithms(
  { ciphers = [2, 1, 3, 0], integrities = [2, 1, 3] }: EnbOptions,
  capabilities: S1apSecurityCapabilities,
): SelectedAlgorithms | undefined {
  const has = (bitmap: number, algorithm: number): boolean => (bitmap & (0x10000 >> algorithm)) !== 0;
  const cipher = ciphers.find((algorithm) => algorithm === 0 || has(capabilities.encryption, algorithm));
  const integrity = integrities.find((algorithm) => has(capabilities.integrity, algorithm));
  return cipher === undefined || integrity === undefined ? undefined : { cipher, integrity };
}

export function release(context: UeContext, { cause }: S1apMessageOf<'UEContextReleaseCommand'>): undefined {
  context.remove(formatS1apCause(cause), cause.name === 'load-balancing-tau-required');
  context.send({ type: 'UEContextReleaseComplete', ...context.ids });
  return undefined;
}

/** A connection that the MME will not release, or has never answered on, is reset. */
function resetConnection(context: UeContext): void {
  const { mmeUeId, enbUeId, station } = context;
  context.remove('the connection was reset');
  station.send({
    type: 'Reset',
    cause: radioCause('unspecified'),
    resetType: { kind: 'partial', value: [{ mmeUeId, enbUeId }] },
  });
}

/** False if the MME did not answer. */
export function* requestRelease(context: UeContext, cause: S1apCause): Step<boolean> {
  if (context.mmeUeId === undefined) {
    resetConnection(context);
    return true;
  }
  context.send({ type: 'UEContextReleaseRequest', ...context.ids, cause });
  const command = yield* context.expect(RELEASE_COMMAND, 'UEContextReleaseCommand');
  if (command) release(context, command);
  else {
    context.station.complain('UEContextReleaseRequest got no answer.');
    resetConnection(context);
  }
  return command !== undefined;
}

export function* abandon(context: UeContext, cause: S1apCause): Step {
  yield* requestRelease(context, cause);
}

/** Gives the cause of a failure. */
function* tryContextSetup(
  context: UeContext,
  request: S1apMessageOf<'InitialContextSetupRequest'>,
): Step<S1apCause | undefined> {
  const { station } = context;
  const refusal = station.takeRefusal('contextSetup');
  if (refusal) return refusal;
  const algorithms = chooseAlgorithms(station.options, request.securityCapabilities);
  if (!algorithms) return NO_ALGORITHMS;
  const { good, failed } = admit(context, request.erabs);
  if (good.every(({ qos }) => qos.gbr)) return failed[0]?.cause ?? radioCause('invalid-qos-combination');
  context.capabilities = request.securityCapabilities;
  context.useKey(context.received(request.securityKey), 0, algorithms);
  const names = `${algorithmName('eps', 'cipher', algorithms.cipher)}, ${algorithmName('eps', 'integrity', algorithms.integrity)}`;
  context.link?.report('downlink', 'RRC Security Mode Command', names);
  const answer = yield* context.ask(
    { type: 'security-mode', algorithms, mac: context.mac('downlink') },
    'security-complete',
    'security-failure',
  );
  if (answer?.type !== 'security-complete') return RADIO_FAILURE;
  if (!request.radioCapability) {
    const information = yield* context.ask({ type: 'capability-enquiry' }, 'capability');
    if (!information) return RADIO_FAILURE;
    context.send({ type: 'UECapabilityInfoIndication', ...context.ids, radioCapability: information.capability });
  }
  if (!(yield* reconfigure(context, good))) return RADIO_FAILURE;
  context.send({
    type: 'InitialContextSetupResponse',
    ...context.ids,
    erabs: tunnelsOf(context, good),
    failedErabs: unlessEmpty(failed),
  });
  return undefined;
}

function* setUpContext(context: UeContext, request: S1apMessageOf<'InitialContextSetupRequest'>): Step {
  if (context.keys) {
    context.station.complain('A second InitialContextSetupRequest came on one connection.');
    return context.send({ type: 'InitialContextSetupFailure', ...context.ids, cause: OUT_OF_PLACE });
  }
  const cause = yield* tryContextSetup(context, request);
  if (!cause) return;
  context.keys = undefined;
  for (const id of [...context.erabs.keys()]) context.removeErab(id);
  context.send({ type: 'InitialContextSetupFailure', ...context.ids, cause });
}

/** TS 33.401 7.2.9.2: a new key is taken into use by a handover within the cell. */
function* modifyContext(context: UeContext, request: S1apMessageOf<'UEContextModificationRequest'>): Step {
  const fail = (cause: S1apCause): void =>
    context.send({ type: 'UEContextModificationFailure', ...context.ids, cause });
  if (!context.keys || context.leaving) return fail(context.leaving ?? OUT_OF_PLACE);
  const capabilities = request.securityCapabilities ?? context.capabilities!;
  const algorithms = chooseAlgorithms(context.station.options, capabilities);
  if (!algorithms) return fail(NO_ALGORITHMS);
  context.capabilities = capabilities;
  if (request.securityKey) {
    context.useKey(context.received(request.securityKey), 0, algorithms);
    context.link?.report('downlink', 'RRC Connection Reconfiguration', 'key change');
    const answer = yield* context.ask({ type: 'rekey', algorithms }, 'rekeyed');
    if (!answer || !context.verify(answer.mac)) {
      fail(RADIO_FAILURE);
      context.dropLink();
      return yield* abandon(context, RADIO_FAILURE);
    }
  }
  context.send({ type: 'UEContextModificationResponse', ...context.ids });
}

function deliverNas(context: UeContext, nasPdu: Uint8Array): undefined {
  const cause = context.leaving ?? (context.link ? undefined : radioCause('radio-connection-with-ue-lost'));
  if (cause) context.send({ type: 'NASNonDeliveryIndication', ...context.ids, nasPdu, cause });
  else context.transmit({ type: 'nas', nas: nasPdu });
  return undefined;
}

/** Deals with an input that no procedure is waiting for. */
export function startProcedure(context: UeContext, input: Input): Step | undefined {
  switch (input.type) {
    case 'job':
      return input.run();
    case 'DownlinkNASTransport':
      return deliverNas(context, input.nasPdu);
    case 'InitialContextSetupRequest':
      return setUpContext(context, input);
    case 'UEContextModificationRequest':
      return modifyContext(context, input);
    case 'UEContextReleaseCommand':
      return release(context, input);
    case 'ERABSetupRequest':
      return setUpErabs(context, input);
    case 'ERABModifyRequest':
      return modifyErabs(context, input);
    case 'ERABReleaseCommand':
      return releaseErabs(context, input);
    case 'MMEStatusTransfer':
    case 'HandoverCancelAcknowledge':
      return undefined;
    default:
      if (!('mmeUeId' in input)) return undefined;
      context.station.complain(`${input.type} was not expected.`);
      context.send({ type: 'ErrorIndication', ...context.ids, cause: OUT_OF_PLACE });
      return undefined;
  }
}
