// Attach, tracking area update, service request and detach ↔ registration, service request and deregistration.
import { formatSlice, toHex } from '../../bytes/index.ts';
import * as nas from '../../nas/index.ts';
import { EmmCause, type EpsMessageOf, type FiveGsMessageOf } from '../../nas/index.ts';
import type { Refusal } from '../activity.ts';
import { bearersOf, type UeContext } from '../context.ts';
import type { GatewaySettings } from '../settings.ts';
import { OUR_SECURITY_CAPABILITY } from './capabilities.ts';
import { emmCauseFor } from './causes.ts';
import type { Notes, Translated } from './notes.ts';
import { bareSlices } from './setup.ts';

type RegistrationRequest = FiveGsMessageOf<'RegistrationRequest'>;

/** No bit set: in particular no S1 mode, so the core prepares no handover to an EPC. */
const OUR_FGMM_CAPABILITY = Uint8Array.of(0);
const SMS_ONLY = 2;
const CONGESTION_BACK_OFF_SECONDS = 60;

const showArea = (area: nas.Tai[]): string => area.map(({ tac }) => `TAC ${tac}`).join(', ') || 'none';

function registration(
  registrationType: number,
  ksi: number,
  identity: nas.FiveGsIdentity,
  { slices }: GatewaySettings,
): RegistrationRequest {
  const requestedNssai = slices.length > 0 ? bareSlices(slices).slice(0, 8) : undefined;
  const capabilities = { fgmmCapability: OUR_FGMM_CAPABILITY, securityCapability: OUR_SECURITY_CAPABILITY };
  return {
    type: 'RegistrationRequest',
    registrationType,
    followOn: true,
    ksi,
    identity,
    ...capabilities,
    requestedNssai,
  };
}

export function initialRegistration(
  attach: EpsMessageOf<'AttachRequest'>,
  imsi: string,
  suci: nas.Suci,
  settings: GatewaySettings,
): Translated<RegistrationRequest> {
  const message = registration(nas.RegistrationType.initial, nas.NO_KSI, { kind: 'suci', ...suci }, settings);
  return {
    message,
    explain(notes) {
      notes.converted(
        ['EPS attach type', nas.nameOf(nas.AttachType, attach.attachType)],
        ['Registration type', 'Initial registration'],
        'An attach is a first registration.',
      );
      notes.converted(
        ['IMSI', imsi],
        ['SUCI', nas.formatSuci(suci)],
        suci.scheme === 0
          ? 'With the null scheme the SUCI holds the digits in clear.'
          : "The MSIN is concealed under the home network's public key.",
      );
      notes.supplied(['ngKSI', nas.NO_KSI], 'The gateway has no 5G key yet, so the core authenticates.');
      notes.supplied(['Follow-on request', 'pending'], 'The connection must stay for the session request.');
      notes.supplied(
        ['UE security capability', toHex(OUR_SECURITY_CAPABILITY)],
        "The gateway's own: it does the 5G ciphering.",
      );
      if (message.requestedNssai)
        notes.supplied(
          ['Requested NSSAI', message.requestedNssai.map(formatSlice).join('; ')],
          'From the settings. It follows under ciphering, in Security Mode Complete.',
        );
      notes.dropped(
        ['UE network capability', toHex(attach.ueNetworkCapability)],
        'It is kept for the 4G security mode procedure and the eNB.',
      );
      notes.dropped(
        ['ESM message container', 'PDN Connectivity Request'],
        'It is kept: a 5G core takes a session request only after Registration Complete.',
      );
    },
  };
}

const sessionIds = ({ sessions }: UeContext): number[] => sessions.map(({ id }) => id);

function explainSessions(notes: Notes, context: UeContext, withUserPlane: boolean): void {
  const sessions = sessionIds(context).join(', ');
  const bearers = context.sessions.map(({ bearers }) => bearers[0]!.ebi).join(', ');
  notes.converted(
    ['Default bearers', bearers],
    ['PDU session status', sessions],
    'The core releases any session that is not listed.',
  );
  if (withUserPlane)
    notes.supplied(['Uplink data status', sessions], 'LTE always wakes every bearer, so every session is woken.');
}

export function registrationUpdate(
  context: UeContext,
  kind: 'mobility' | 'periodic',
  withUserPlane: boolean,
  settings: GatewaySettings,
): Translated<RegistrationRequest> {
  const { guti, security } = context.fiveGs;
  const request = registration(nas.RegistrationType[kind], security!.ksi, { kind: '5g-guti', ...guti! }, settings);
  return {
    message: {
      ...request,
      sessionStatus: sessionIds(context),
      uplinkDataStatus: withUserPlane ? sessionIds(context) : undefined,
    },
    explain(notes) {
      const reason =
        kind === 'mobility'
          ? 'The core must learn where the phone is and which sessions it has.'
          : 'The gateway keeps the registration alive itself: T3512 may be much shorter than T3412.';
      notes.supplied(['Registration type', nas.nameOf(nas.RegistrationType, request.registrationType)], reason);
      notes.supplied(['5G-GUTI', nas.formatFiveGsGuti(guti!)], 'With it and a valid MAC, the core keeps the sessions.');
      explainSessions(notes, context, withUserPlane);
    },
  };
}

export function serviceRequest(context: UeContext, paged: boolean): Translated<FiveGsMessageOf<'ServiceRequest'>> {
  const { amfSetId, amfPointer, tmsi } = context.fiveGs.guti!;
  const identity = { kind: '5g-s-tmsi', amfSetId, amfPointer, tmsi } as const;
  const serviceType = paged ? nas.FiveGsServiceType.mobileTerminated : nas.FiveGsServiceType.data;
  const ids = sessionIds(context);
  return {
    message: {
      type: 'ServiceRequest',
      ksi: context.fiveGs.security!.ksi,
      serviceType,
      identity,
      uplinkDataStatus: ids,
      sessionStatus: ids,
    },
    explain(notes) {
      notes.converted(
        ['GUTI', nas.formatGuti(context.eps.guti!)],
        ['5G-S-TMSI', nas.formatFiveGsSTmsi(identity)],
        'The gateway keeps both temporary identities, and looks one up by the other.',
      );
      notes.supplied(
        ['Service type', nas.nameOf(nas.FiveGsServiceType, serviceType)],
        paged ? 'The core has paged.' : 'The phone has something to send.',
      );
      explainSessions(notes, context, true);
    },
  };
}

/** TS 24.501 4.4.6: the elements that may open a connection in clear. */
export function cleartextOf(message: RegistrationRequest | FiveGsMessageOf<'ServiceRequest'>): typeof message {
  const { ksi, identity } = message;
  if (message.type === 'ServiceRequest') return { type: message.type, ksi, identity, serviceType: message.serviceType };
  const { type, registrationType, followOn, securityCapability } = message;
  return { type, registrationType, followOn, ksi, identity, securityCapability };
}

type AcceptedServices = Pick<
  EpsMessageOf<'AttachAccept'>,
  't3412' | 'taiList' | 'lai' | 'cause' | 'networkFeatures' | 'additionalUpdateResult'
>;

/** `request.additionalUpdateType` has its low bit set where the phone wants the CS domain for SMS only. */
function acceptedServices(
  { eps, location }: UeContext,
  combined: boolean,
  request: { additionalUpdateType?: number },
  settings: GatewaySettings,
): AcceptedServices {
  const { plmn, tac } = location.tai;
  const granted = combined && settings.combinedAttach;
  return {
    t3412: nas.gprsTimerFromSeconds(settings.periodicUpdateSeconds),
    taiList: nas.taiListOf(eps.area),
    // TS 23.003 4.1 reserves the location area codes 0 and 0xfffe.
    lai: granted ? { plmn, lac: tac === 0 || tac === 0xfffe ? 1 : tac } : undefined,
    cause: combined && !granted ? EmmCause.csDomainNotAvailable : undefined,
    networkFeatures: Uint8Array.of(settings.imsVoice ? 1 : 0),
    additionalUpdateResult: granted && (request.additionalUpdateType ?? 0) & 1 ? SMS_ONLY : undefined,
  };
}

function explainServices(
  notes: Notes,
  { eps, fiveGs }: UeContext,
  services: AcceptedServices,
  guti: nas.Guti | undefined,
): void {
  if (guti?.mTmsi === fiveGs.guti!.tmsi)
    notes.converted(
      ['5G-GUTI', nas.formatFiveGsGuti(fiveGs.guti!)],
      ['GUTI', nas.formatGuti(guti)],
      'The same bits, cut differently (TS 23.003 2.10.2).',
    );
  else if (guti)
    notes.supplied(
      ['GUTI', nas.formatGuti(guti)],
      "The core's 5G-TMSI is already in use as an M-TMSI, so this one is random.",
    );
  notes.converted(
    ['TAI list', showArea(fiveGs.area)],
    ['TAI list', showArea(eps.area)],
    'The same areas, with two-byte codes.',
  );
  notes.supplied(['T3412', nas.formatTimerSeconds(nas.gprsTimerToSeconds(services.t3412))], 'From the settings.');
  notes.dropped(
    ['T3512', nas.formatTimerSeconds(fiveGs.updateSeconds)],
    'The gateway runs this timer itself while the phone sleeps.',
  );
  if (services.lai)
    notes.supplied(
      ['Result', 'Combined'],
      'A voice-centric phone leaves a network that answers "EPS only". There are no calls or SMS all the same.',
    );
}

export function attachAccept(
  request: EpsMessageOf<'AttachRequest'>,
  context: UeContext,
  bearer: Translated<nas.EsmMessage>,
  settings: GatewaySettings,
): Translated<EpsMessageOf<'AttachAccept'>> {
  const services = acceptedServices(context, request.attachType === nas.AttachType.combined, request, settings);
  const attachResult = services.lai ? nas.AttachResult.combined : nas.AttachResult.epsOnly;
  const { guti } = context.eps;
  return {
    message: { type: 'AttachAccept', attachResult, ...services, esmContainer: nas.encodeEps(bearer.message), guti },
    explain(notes) {
      explainServices(notes, context, services, guti);
      bearer.explain(notes);
    },
  };
}

export function updateAccept(
  request: EpsMessageOf<'TrackingAreaUpdateRequest'>,
  context: UeContext,
  guti: nas.Guti | undefined,
  settings: GatewaySettings,
): Translated<EpsMessageOf<'TrackingAreaUpdateAccept'>> {
  const { combined, combinedWithImsiAttach } = nas.UpdateType;
  const services = acceptedServices(
    context,
    request.updateType === combined || request.updateType === combinedWithImsiAttach,
    request,
    settings,
  );
  const updateResult = services.lai ? nas.UpdateResult.combined : nas.UpdateResult.updated;
  const bearerStatus = bearersOf(context)
    .map(({ ebi }) => ebi)
    .sort((a, b) => a - b);
  return {
    message: { type: 'TrackingAreaUpdateAccept', updateResult, ...services, guti, bearerStatus },
    explain(notes) {
      explainServices(notes, context, services, guti);
      notes.supplied(
        ['EPS bearer context status', bearerStatus.join(', ')],
        'The phone drops any bearer that is not listed.',
      );
    },
  };
}

type Reject = 'AttachReject' | 'ServiceReject' | 'TrackingAreaUpdateReject';

export function reject(
  type: Reject,
  reason: string,
  refusal: Refusal & { emm: number },
  esm?: Translated<nas.EsmMessage>,
): Translated<EpsMessageOf<Reject>> {
  const { emm: cause, backOffSeconds = CONGESTION_BACK_OFF_SECONDS } = refusal;
  const t3346 = cause === EmmCause.congestion ? nas.gprsTimerFromSeconds(backOffSeconds) : undefined;
  return {
    message: { type, cause, t3346, ...(esm && { esmContainer: nas.encodeEps(esm.message) }) },
    explain(notes) {
      notes.converted(
        ['Refusal', reason],
        ['EMM cause', nas.formatCause(EmmCause, cause)],
        'Causes are mapped by table, never by number: some would disable the SIM.',
      );
      esm?.explain(notes);
    },
  };
}

export const deregistration = (
  { fiveGs: { guti, security } }: UeContext,
  switchOff: boolean,
): Translated<FiveGsMessageOf<'DeregistrationRequest'>> => ({
  message: {
    type: 'DeregistrationRequest',
    accessType: nas.AccessType.threeGpp,
    switchOff,
    ksi: security!.ksi,
    identity: { kind: '5g-guti', ...guti! },
  },
  explain(notes) {
    notes.copied('Switch off', switchOff ? 'yes' : 'no', 'A phone that switches off gets no answer, in either system.');
    notes.supplied(['5G-GUTI', nas.formatFiveGsGuti(guti!)], 'The identity that the core knows.');
  },
});

/** `core` is absent where the gateway itself needs the phone to attach again. */
export function networkDetach(
  core?: FiveGsMessageOf<'NetworkDeregistrationRequest'>,
): Translated<EpsMessageOf<'NetworkDetachRequest'>> {
  const again = core?.reregistrationRequired ?? true;
  const detachType = again ? nas.NetworkDetachType.reattachRequired : nas.NetworkDetachType.reattachNotRequired;
  const cause = again || core?.cause === undefined ? undefined : emmCauseFor(core.cause);
  return {
    message: { type: 'NetworkDetachRequest', detachType, cause },
    explain(notes) {
      const told = nas.nameOf(nas.NetworkDetachType, detachType);
      if (core)
        notes.converted(
          ['Re-registration required', again ? 'yes' : 'no'],
          ['Type of detach', told],
          'It means the same.',
        );
      else notes.supplied(['Type of detach', told], 'In LTE a phone cannot stay attached without a PDN connection.');
      if (cause !== undefined)
        notes.converted(
          ['5GMM cause', nas.formatCause(nas.FgmmCause, core!.cause!)],
          ['EMM cause', nas.formatCause(EmmCause, cause)],
          'Causes are mapped by table.',
        );
    },
  };
}

/** Undefined where the command gives neither a name nor the time. */
export function emmInformation(
  command: FiveGsMessageOf<'ConfigurationUpdateCommand'>,
): Translated<EpsMessageOf<'EmmInformation'>> | undefined {
  const { fullName, shortName, timeZone, time, daylightSaving } = command;
  if (!fullName && !shortName && !time && timeZone === undefined) return undefined;
  return {
    message: { type: 'EmmInformation', fullName, shortName, timeZone, time, daylightSaving },
    explain(notes) {
      const reason = 'Both systems take this element from TS 24.008.';
      if (fullName) notes.copied('Full name for network', fullName.text, reason);
      if (shortName) notes.copied('Short name for network', shortName.text, reason);
      if (time) notes.copied('Time', nas.formatNetworkTime(time), reason);
      if (timeZone !== undefined) notes.copied('Time zone', `${timeZone} min from UTC`, reason);
    },
  };
}
