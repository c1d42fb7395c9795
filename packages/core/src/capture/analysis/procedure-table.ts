export interface ProcedureKind {
  name: string;
  /** Message types, of NAS or of S1AP and NGAP. */
  starts: string[];
  succeeds: string[];
  fails: string[];
  /** It runs inside whichever other procedure is under way. */
  inner?: boolean;
  /** A second start is another run, where otherwise it is a retransmission. */
  concurrent?: boolean;
}

/** Stand beside the real message types. */
export const FINAL_ACCEPT = 'AcceptWithoutNewGuti';
export const UNREAD_ACCEPT = 'ContextSetUpUnderCiphering';

type Row = [name: string, starts: string, succeeds: string, fails?: string];

const CONNECTION_FAILS = 'AuthenticationReject InitialContextSetupFailure';

const OUTER: Row[] = [
  ['S1 Setup', 'S1SetupRequest', 'S1SetupResponse', 'S1SetupFailure'],
  ['NG Setup', 'NGSetupRequest', 'NGSetupResponse', 'NGSetupFailure'],
  ['Reset', 'Reset NGReset', 'ResetAcknowledge NGResetAcknowledge'],
  ['Attach', 'AttachRequest', `AttachComplete ${UNREAD_ACCEPT}`, `AttachReject ${CONNECTION_FAILS}`],
  [
    'Registration',
    'RegistrationRequest',
    `RegistrationComplete ${FINAL_ACCEPT} ${UNREAD_ACCEPT}`,
    `RegistrationReject ${CONNECTION_FAILS}`,
  ],
  [
    'Tracking Area Update',
    'TrackingAreaUpdateRequest',
    `TrackingAreaUpdateComplete ${FINAL_ACCEPT} ${UNREAD_ACCEPT}`,
    `TrackingAreaUpdateReject ${CONNECTION_FAILS}`,
  ],
  [
    'Service Request',
    'ServiceRequest ExtendedServiceRequest ControlPlaneServiceRequest',
    'ServiceAccept InitialContextSetupResponse UEContextModificationResponse',
    `ServiceReject ${CONNECTION_FAILS}`,
  ],
  ['Detach', 'DetachRequest NetworkDetachRequest', 'DetachAccept UEContextReleaseComplete'],
  [
    'Deregistration',
    'DeregistrationRequest NetworkDeregistrationRequest',
    'DeregistrationAccept NetworkDeregistrationAccept UEContextReleaseComplete',
  ],
  ['Paging', 'Paging', 'InitialUEMessage'],
  [
    'PDN Connectivity',
    'PdnConnectivityRequest',
    'ActivateDefaultEpsBearerContextAccept',
    'PdnConnectivityReject ActivateDefaultEpsBearerContextReject',
  ],
  [
    'Dedicated Bearer Activation',
    'ActivateDedicatedEpsBearerContextRequest',
    'ActivateDedicatedEpsBearerContextAccept',
    'ActivateDedicatedEpsBearerContextReject',
  ],
  [
    'Bearer Modification',
    'ModifyEpsBearerContextRequest',
    'ModifyEpsBearerContextAccept',
    'ModifyEpsBearerContextReject',
  ],
  [
    'Bearer Deactivation',
    'PdnDisconnectRequest DeactivateEpsBearerContextRequest',
    'DeactivateEpsBearerContextAccept',
    'PdnDisconnectReject',
  ],
  [
    'PDU Session Establishment',
    'PduSessionEstablishmentRequest',
    'PduSessionEstablishmentAccept',
    'PduSessionEstablishmentReject',
  ],
  [
    'PDU Session Modification',
    'PduSessionModificationRequest PduSessionModificationCommand',
    'PduSessionModificationComplete',
    'PduSessionModificationReject PduSessionModificationCommandReject',
  ],
  [
    'PDU Session Release',
    'PduSessionReleaseRequest PduSessionReleaseCommand',
    'PduSessionReleaseComplete',
    'PduSessionReleaseReject',
  ],
  [
    'Handover',
    'HandoverRequired HandoverRequest',
    'HandoverNotify',
    'HandoverPreparationFailure HandoverCancelAcknowledge',
  ],
  ['Path Switch', 'PathSwitchRequest', 'PathSwitchRequestAcknowledge', 'PathSwitchRequestFailure'],
];

const INNER: Row[] = [
  ['Identification', 'IdentityRequest', 'IdentityResponse'],
  ['Authentication', 'AuthenticationRequest', 'AuthenticationResponse', 'AuthenticationFailure AuthenticationReject'],
  ['Security Mode', 'SecurityModeCommand', 'SecurityModeComplete', 'SecurityModeReject'],
  ['ESM Information', 'EsmInformationRequest', 'EsmInformationResponse'],
  ['Context Setup', 'InitialContextSetupRequest', 'InitialContextSetupResponse', 'InitialContextSetupFailure'],
  [
    'Context Modification',
    'UEContextModificationRequest',
    'UEContextModificationResponse',
    'UEContextModificationFailure',
  ],
  ['Context Release', 'UEContextReleaseRequest UEContextReleaseCommand', 'UEContextReleaseComplete'],
];

const RESOURCES: Row[] = [
  ['E-RAB Setup', 'ERABSetupRequest', 'ERABSetupResponse'],
  ['E-RAB Modify', 'ERABModifyRequest ERABModificationIndication', 'ERABModifyResponse ERABModificationConfirm'],
  ['E-RAB Release', 'ERABReleaseCommand', 'ERABReleaseResponse'],
  ['Resource Setup', 'PDUSessionResourceSetupRequest', 'PDUSessionResourceSetupResponse'],
  [
    'Resource Modify',
    'PDUSessionResourceModifyRequest PDUSessionResourceModifyIndication',
    'PDUSessionResourceModifyResponse PDUSessionResourceModifyConfirm',
  ],
  ['Resource Release', 'PDUSessionResourceReleaseCommand', 'PDUSessionResourceReleaseResponse'],
];

const kindsOf = (rows: Row[], traits: Partial<ProcedureKind> = {}): ProcedureKind[] =>
  rows.map(([name, starts, succeeds, fails]) => ({
    name,
    starts: starts.split(' '),
    succeeds: succeeds.split(' '),
    fails: fails?.split(' ') ?? [],
    ...traits,
  }));

const KINDS = [
  ...kindsOf(OUTER),
  ...kindsOf(INNER, { inner: true }),
  ...kindsOf(RESOURCES, { inner: true, concurrent: true }),
];

export const STARTED_BY: ReadonlyMap<string, ProcedureKind> = new Map(
  KINDS.flatMap((kind) => kind.starts.map((type) => [type, kind])),
);
