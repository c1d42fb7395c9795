// TS 36.413 9.1.6, 9.1.8 and 9.1.16: the messages that concern no one UE's connection.
import * as per from '../per/index.ts';
import { enumerated, field, ie, integer, list, opaque, optional } from '../per/index.ts';
import * as ies from './ies.ts';
import { cause, diagnostics } from './ies.ts';
import { sonTransfer } from './mobility-types.ts';
import * as types from './types.ts';

const enbName = optional(ie(60, 'eNB Name', per.nodeName).ignore);
const mmeName = optional(ie(61, 'MME Name', per.nodeName).ignore);
const supportedTas = ie(64, 'Supported TAs', list(field('Supported TA', types.supportedTa), 256)).reject;
const relativeCapacity = ie(87, 'Relative MME Capacity', integer(0, 255));
const servedGummeis = ie(105, 'Served GUMMEIs', list(field('Served GUMMEI', types.servedGummei), 8)).reject;
const defaultPagingDrx = optional(ie(137, 'Default Paging DRX', per.pagingDrx).ignore);
const gummeis = optional(ie(154, 'GUMMEI List', list(field('GUMMEI', types.gummei), 256)).ignore);
const ueRetention = optional(ie(228, 'UE Retention Information', enumerated(['ues-retained'])).ignore);
const nbIotPagingDrx = optional(
  ie(234, 'NB-IoT Default Paging DRX', enumerated(['v128', 'v256', 'v512', 'v1024'])).ignore,
);
const csgIds = optional(ies.csgIds.reject);

const failure = { cause, timeToWait: optional(ie(65, 'Time to Wait', per.timeToWait).ignore), diagnostics };

export const managementMessages = {
  S1SetupRequest: {
    globalEnbId: ie(59, 'Global eNB ID', types.globalEnbId).reject,
    enbName,
    supportedTas,
    // Mandatory, but of criticality "ignore": setup goes on without it (TS 36.413 10.3.5), and some senders omit it.
    defaultPagingDrx,
    csgIds,
    ueRetention,
    nbIotPagingDrx,
    connectedEnGnbs: optional(ie(291, 'Connected en-gNB List', opaque).ignore),
  },
  S1SetupResponse: {
    mmeName,
    servedGummeis,
    relativeCapacity: relativeCapacity.ignore,
    relaySupport: optional(ie(163, 'MME Relay Support Indicator', per.flag).ignore),
    diagnostics,
    ueRetention,
  },
  S1SetupFailure: failure,
  ENBConfigurationUpdate: { enbName, supportedTas: optional(supportedTas), csgIds, defaultPagingDrx, nbIotPagingDrx },
  ENBConfigurationUpdateAcknowledge: { diagnostics },
  ENBConfigurationUpdateFailure: failure,
  MMEConfigurationUpdate: {
    mmeName,
    servedGummeis: optional(servedGummeis),
    relativeCapacity: optional(relativeCapacity.reject),
  },
  MMEConfigurationUpdateAcknowledge: { diagnostics },
  MMEConfigurationUpdateFailure: failure,
  Reset: { cause, resetType: ie(92, 'Reset Type', types.resetType).reject },
  ResetAcknowledge: {
    connections: optional(
      ie(93, 'UE-associated logical S1-connection list', per.ieList(types.connection.ignore, 256)).ignore,
    ),
    diagnostics,
  },
  ErrorIndication: {
    mmeUeId: optional(ies.mmeUeId.ignore),
    enbUeId: optional(ies.enbUeId.ignore),
    cause: optional(cause),
    diagnostics,
    sTmsi: optional(ies.sTmsi.ignore),
  },
  OverloadStart: {
    overloadAction: ie(101, 'Overload Response', types.overloadAction).reject,
    gummeis,
    trafficLoadReduction: optional(ie(161, 'Traffic Load Reduction Indication', integer(1, 99)).ignore),
  },
  OverloadStop: { gummeis },
  ENBConfigurationTransfer: { sonTransfer: optional(ie(129, 'SON Configuration Transfer', sonTransfer).ignore) },
  MMEConfigurationTransfer: { sonTransfer: optional(ie(130, 'SON Configuration Transfer', sonTransfer).ignore) },
  Paging: {
    ueIdentityIndex: ie(80, 'UE Identity Index Value', per.fixedBits(10)).ignore,
    pagingId: ie(43, 'UE Paging Identity', types.pagingId).ignore,
    pagingDrx: optional(ie(44, 'Paging DRX', per.pagingDrx).ignore),
    cnDomain: ie(109, 'CN Domain', per.closedEnumerated(['ps', 'cs'])).ignore,
    tais: ie(46, 'List of TAIs', per.ieList(ie(47, 'TAI Item', per.wrapped(field('TAI', per.epsTai))).ignore, 256))
      .ignore,
    csgIds: optional(ies.csgIds.ignore),
    pagingPriority: optional(ie(151, 'Paging Priority', per.pagingPriority).ignore),
    radioCapabilityForPaging: ies.radioCapabilityForPaging,
    assistanceData: optional(ie(211, 'Assistance Data for Paging', opaque).ignore),
    edrx: optional(ie(227, 'Paging eDRX Information', opaque).ignore),
    extendedUeIdentityIndex: optional(ie(231, 'Extended UE Identity Index Value', per.fixedBits(14)).ignore),
  },
};
