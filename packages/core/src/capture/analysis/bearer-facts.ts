// What an S1AP or NGAP PDU says of E-RABs and PDU sessions.
import { formatSlice, type Result } from '../../bytes/index.ts';
import * as ngap from '../../ngap/index.ts';
import { fromTransportAddress } from '../../s1ap/index.ts';
import type { TunnelEnd } from '../../trace/index.ts';
import type { Pdu } from '../codecs.ts';
import type { AnyOf } from './pdu-facts.ts';

export interface BearerFacts {
  /** The E-RAB id or the PDU session id. */
  id: number;
  /** Where the PDU's sender takes packets; with both families, one end for each. */
  ends?: TunnelEnd[];
  /** Where it takes packets that are forwarded during a handover. */
  forwarding?: TunnelEnd[];
  qci?: number;
  qfis?: number[];
  releasedQfis?: number[];
  slice?: string;
  released?: boolean;
}

interface WireTunnel {
  address: Uint8Array;
  teid: number;
}

interface Transfer {
  uplinkTunnel?: WireTunnel;
  downlinkTunnel?: WireTunnel;
  dlForwardingTunnel?: WireTunnel;
  downlink?: { tunnel: WireTunnel };
  flows?: { qfi: number }[];
  releasedFlows?: { qfi: number }[];
}

const TRANSFERS: Record<string, { decode(bytes: Uint8Array): Result<Transfer> }> = {
  InitialContextSetupRequest: ngap.pduSessionResourceSetupRequestTransfer,
  InitialContextSetupResponse: ngap.pduSessionResourceSetupResponseTransfer,
  PDUSessionResourceSetupRequest: ngap.pduSessionResourceSetupRequestTransfer,
  PDUSessionResourceSetupResponse: ngap.pduSessionResourceSetupResponseTransfer,
  PDUSessionResourceModifyRequest: ngap.pduSessionResourceModifyRequestTransfer,
  PDUSessionResourceModifyResponse: ngap.pduSessionResourceModifyResponseTransfer,
  PDUSessionResourceModifyIndication: ngap.pduSessionResourceModifyIndicationTransfer,
  PDUSessionResourceModifyConfirm: ngap.pduSessionResourceModifyConfirmTransfer,
  HandoverRequest: ngap.pduSessionResourceSetupRequestTransfer,
  HandoverRequestAcknowledge: ngap.handoverRequestAcknowledgeTransfer,
  HandoverCommand: ngap.handoverCommandTransfer,
  PathSwitchRequest: ngap.pathSwitchRequestTransfer,
  PathSwitchRequestAcknowledge: ngap.pathSwitchRequestAcknowledgeTransfer,
};

const RELEASES = ['ERABReleaseCommand', 'ERABReleaseIndication', 'PDUSessionResourceReleaseCommand'];

const endsOf = (tunnel?: Partial<WireTunnel>): TunnelEnd[] | undefined =>
  tunnel?.address && fromTransportAddress(tunnel.address).map((address) => ({ address, teid: tunnel.teid! }));

const qfisOf = (flows?: { qfi: number }[]): number[] | undefined => flows?.map(({ qfi }) => qfi);

type Erab = AnyOf<NonNullable<AnyOf<Pdu>['erabs']>[number]>;
type Session = AnyOf<NonNullable<AnyOf<Pdu>['sessions']>[number]>;

function sessionFacts(type: string, { pduSessionId, transfer, slice }: Session): BearerFacts[] {
  const decoded = transfer && TRANSFERS[type]?.decode(transfer);
  if (!decoded?.ok) return [];
  const { uplinkTunnel, downlinkTunnel, dlForwardingTunnel, downlink, flows, releasedFlows } = decoded.value;
  const ends = endsOf(downlink?.tunnel ?? downlinkTunnel ?? (type.endsWith('Response') ? undefined : uplinkTunnel));
  return [
    {
      id: pduSessionId!,
      ends,
      forwarding: endsOf(dlForwardingTunnel),
      qfis: qfisOf(flows),
      releasedQfis: qfisOf(releasedFlows),
      slice: slice && formatSlice(slice),
    },
  ];
}

function erabFacts(erab: Erab): BearerFacts {
  const forwarding = [
    endsOf({ address: erab.dlForwardingAddress, teid: erab.dlForwardingTeid }) ?? [],
    endsOf({ address: erab.ulForwardingAddress, teid: erab.ulForwardingTeid }) ?? [],
  ].flat();
  return { id: erab.erabId!, ends: endsOf(erab.transport ?? erab), forwarding, qci: erab.qos?.qci };
}

export function bearersOf(pdu: Pdu): BearerFacts[] {
  const { erabs = [], sessions = [], forwardedErabs = [], releasedErabs = [], releasedSessions = [] }: AnyOf<Pdu> = pdu;
  const released = (items: (Erab & Session)[]): BearerFacts[] =>
    items.map(({ erabId, pduSessionId }) => ({ id: (erabId ?? pduSessionId)!, released: true }));
  if (RELEASES.includes(pdu.type)) return released([...erabs, ...sessions]);
  return [
    ...[...erabs, ...forwardedErabs].map(erabFacts),
    ...sessions.flatMap((session) => sessionFacts(pdu.type, session)),
    ...released([...releasedErabs, ...releasedSessions]),
  ];
}
