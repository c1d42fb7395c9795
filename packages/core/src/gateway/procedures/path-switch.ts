// X2 handover (TS 23.401 5.5.1.1), and how any handover looks to the core: an Xn path switch (TS 23.502 4.9.1.2).
import { recipes } from '../../crypto/index.ts';
import {
  pathSwitchRequestAcknowledgeTransfer,
  pathSwitchRequestTransfer,
  type NgapMessageOf,
} from '../../ngap/index.ts';
import type { S1apMessageOf } from '../../s1ap/index.ts';
import { ProcedureFailure } from '../activity.ts';
import { bearersOf, sessionById } from '../context.ts';
import { NgConnection, type KeyChain } from '../links/connections.ts';
import type { Source } from '../links/explain.ts';
import { OUR_NGAP_CAPABILITIES, s1apCapabilities } from '../mapping/capabilities.ts';
import { s1Cause } from '../mapping/causes.ts';
import { local, type Notes } from '../mapping/notes.ts';
import { explainN3, flowIds, n3TunnelFor, nonEmpty, tunnelEndOf } from '../mapping/resources.ts';
import { CORE_ANSWER } from '../timers.ts';
import { locationAt, ngOf, toAmf } from '../ue/core-leg.ts';
import { fromAmf, type Flow, type InputOf } from '../ue/inputs.ts';
import { s1Of, toEnb } from '../ue/phone-leg.ts';
import { connectOnly, loseBearer, publish } from '../ue/tunnels.ts';
import type { Ue } from '../ue/ue.ts';
import { ask, coreFailure, failureOf } from '../ue/waits.ts';

export const HANDOVER_FAILED = s1Cause('radioNetwork', 'ho-failure-in-target-EPC-eNB-or-target-system');

/** TS 33.401 7.2.8.1: the NH with NCC 1 is derived but never sent, so the first handover gets NCC 2. */
export function nextHop(ue: Ue, chain: KeyChain): { ncc: number; nh: Uint8Array } {
  do {
    chain.hops++;
    const unused = chain.hops === 1 ? 'It only links K_eNB to the next NH (TS 33.401 7.2.8.1).' : undefined;
    chain.latest = ue.keys.derive([chain.kAsme], recipes.nextHop('eps', chain.latest.value), {
      holders: unused ? ['phone', 'gateway'] : ['phone', 'gateway', 'enb'],
      unused,
    });
  } while (chain.hops < 2);
  return { ncc: chain.hops % 8, nh: chain.latest.value };
}

/** Moves the NG connection to the gNB that stands for the phone's new eNB. The N3 tunnels stay as they are. */
export function* switchCorePath(ue: Ue, source: Source): Flow<Source[]> {
  const { context, services } = ue;
  const { site } = s1Of(ue);
  const old = ngOf(ue);
  if (old.site === site) return [];
  if (!site.amf) throw coreFailure('the target eNB has no link to the core');
  if (context.sessions.length === 0) throw new ProcedureFailure('the target eNB admitted no default bearer');

  const moved = new NgConnection(site, services.nextConnectionId(), ue);
  const message: NgapMessageOf<'PathSwitchRequest'> = {
    type: 'PathSwitchRequest',
    ranUeId: moved.ranUeId,
    sourceAmfUeId: old.ids.amfUeId,
    userLocation: locationAt(ue, site),
    securityCapabilities: OUR_NGAP_CAPABILITIES,
    sessions: context.sessions.map((session) => ({
      pduSessionId: session.id,
      transfer: pathSwitchRequestTransfer.encode({
        downlinkTunnel: n3TunnelFor(session, services.settings),
        flows: flowIds(session),
      }),
    })),
  };
  const explain = (notes: Notes): void => {
    notes.converted(
      ['Cell', context.location.cgi.cellId],
      ['User location', `TAC ${context.location.tai.tac}`],
      'Each eNB is a gNB of its own to the core, so the phone has changed gNB.',
    );
    for (const session of context.sessions) explainN3(notes, session, services.settings);
  };
  moved.secured = true;
  moved.learnAmfUeId(old.ids.amfUeId);
  ue.setNg(moved);
  let left = old;
  try {
    const answer = yield* ask(
      ue,
      CORE_ANSWER,
      fromAmf('PathSwitchRequestAcknowledge', 'PathSwitchRequestFailure'),
      () => toAmf(ue, { message, explain }, [source]),
    );
    if (answer.message.type === 'PathSwitchRequestFailure') {
      left = moved;
      ue.setNg(old.open ? old : undefined);
      throw coreFailure('the core refused the path switch');
    }
    applyAcknowledge(ue, answer.message);
    return [answer];
  } finally {
    left.close();
  }
}

function applyAcknowledge(
  ue: Ue,
  { sessions, releasedSessions = [] }: NgapMessageOf<'PathSwitchRequestAcknowledge'>,
): void {
  for (const { pduSessionId, transfer: bytes } of sessions) {
    const session = sessionById(ue.context, pduSessionId);
    const transfer = pathSwitchRequestAcknowledgeTransfer.decode(bytes);
    const upf =
      transfer.ok &&
      transfer.value.uplinkTunnel &&
      tunnelEndOf(transfer.value.uplinkTunnel, ue.services.settings.n3.advertise);
    if (!session || !upf || (upf.teid === session.upf.teid && upf.address === session.upf.address)) continue;
    session.upf = upf;
    publish(ue, session, session.bearers, 'changed', 'The core gave a new uplink tunnel');
  }
  for (const { pduSessionId } of releasedSessions) {
    const session = sessionById(ue.context, pduSessionId);
    if (session) loseBearer(ue, session.bearers[0]!.ebi, 'The core did not switch the session');
  }
}

export function* switchPath(ue: Ue, request: InputOf<'s1', 'PathSwitchRequest'>): Flow {
  const { connection, message } = request;
  const chain = connection.keys!;
  let sources: Source[] = [];
  function* move(): Flow {
    // The downlink moves at once: the core's tunnel ends at the gateway wherever the phone is.
    connectOnly(ue, message.erabs, 'X2 handover');
    sources = yield* switchCorePath(ue, request);
  }
  const failure = yield* failureOf(move());
  if (failure) {
    toEnb(
      ue,
      local(
        { type: 'PathSwitchRequestFailure', ...connection.ids, cause: HANDOVER_FAILED },
        `The handover failed: ${failure.reason}.`,
      ),
    );
    ue.release ??= { cause: HANDOVER_FAILED };
    throw failure;
  }

  const kept = bearersOf(ue.context).map(({ ebi }) => ebi);
  const stored = s1apCapabilities(ue.context.eps.capabilities!);
  const claimed = message.securityCapabilities;
  const differ = claimed.encryption !== stored.encryption || claimed.integrity !== stored.integrity;
  const acknowledge: S1apMessageOf<'PathSwitchRequestAcknowledge'> = {
    type: 'PathSwitchRequestAcknowledge',
    ...connection.ids,
    releasedErabs: nonEmpty(
      message.erabs
        .filter(({ erabId }) => !kept.includes(erabId))
        .map(({ erabId }) => ({ erabId, cause: HANDOVER_FAILED })),
    ),
    securityContext: nextHop(ue, chain),
    // TS 33.401 7.2.4.2.2: the stored ones hold, whatever the source eNB passed on.
    securityCapabilities: differ ? stored : undefined,
  };
  chain.hopsInUse = chain.hops - 1;
  const explain = (notes: Notes): void => {
    notes.dropped(['Security context', 'NH from K_AMF'], 'The phone cannot follow a chain that starts at K_gNB.');
    notes.supplied(
      ['Security context', `NH from K_ASME, NCC ${acknowledge.securityContext.ncc}`],
      "The target uses it at the next handover, so that this one's source cannot follow the keys.",
    );
  };
  toEnb(ue, { message: acknowledge, explain }, sources);
}
