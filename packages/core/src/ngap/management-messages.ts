// TS 38.413 9.2.4, 9.2.6 and 9.2.7: the messages that concern no one UE's connection.
import * as per from '../per/index.ts';
import { enumerated, field, ie, integer, list, opaque, optional } from '../per/index.ts';
import * as ies from './ies.ts';
import { cause, diagnostics } from './ies.ts';
import { sonTransfer } from './mobility-types.ts';
import * as types from './types.ts';

const amfName = ie(1, 'AMF Name', per.nodeName).reject;
/** Mandatory in NG Setup, but of criticality "ignore" (TS 38.413 10.3.5), and real N3IWFs and TNGFs leave it out. */
const defaultPagingDrx = optional(ie(21, 'Default Paging DRX', per.pagingDrx).ignore);
const globalRanNodeId = ie(27, types.globalRanNodeId.name, types.globalRanNodeId.type);
const plmnSupport = ie(80, 'PLMN Support List', list(field('PLMN Support Item', types.plmnSlices), 12)).reject;
const ranNodeName = optional(ie(82, 'RAN Node Name', per.nodeName).ignore);
const relativeCapacity = ie(86, 'Relative AMF Capacity', integer(0, 255)).ignore;
const servedGuamis = ie(96, 'Served GUAMI List', list(field('Served GUAMI', types.servedGuami), 256)).reject;
const supportedTas = ie(102, 'Supported TA List', list(field('Supported TA', types.supportedTa), 256)).reject;
const ueRetention = optional(ie(147, 'UE Retention Information', enumerated(['ues-retained'])).ignore);
const nbIotPagingDrx = optional(
  ie(204, 'NB-IoT Default Paging DRX', enumerated(['rf128', 'rf256', 'rf512', 'rf1024'])).ignore,
);
const extendedRanNodeName = optional(ie(273, 'Extended RAN Node Name', opaque).ignore);
const extendedAmfName = optional(ie(274, 'Extended AMF Name', opaque).ignore);

const failure = { cause, timeToWait: optional(ie(107, 'Time to Wait', per.timeToWait).ignore), diagnostics };

export const managementMessages = {
  NGSetupRequest: {
    globalRanNodeId: globalRanNodeId.reject,
    ranNodeName,
    supportedTas,
    defaultPagingDrx,
    ueRetention,
    nbIotPagingDrx,
    extendedRanNodeName,
  },
  NGSetupResponse: { amfName, servedGuamis, relativeCapacity, plmnSupport, diagnostics, ueRetention, extendedAmfName },
  NGSetupFailure: failure,
  RANConfigurationUpdate: {
    ranNodeName,
    supportedTas: optional(supportedTas),
    defaultPagingDrx,
    globalRanNodeId: optional(globalRanNodeId.ignore),
    nbIotPagingDrx,
    extendedRanNodeName,
  },
  RANConfigurationUpdateAcknowledge: { diagnostics },
  RANConfigurationUpdateFailure: failure,
  AMFConfigurationUpdate: {
    amfName: optional(amfName),
    servedGuamis: optional(servedGuamis),
    relativeCapacity: optional(relativeCapacity),
    plmnSupport: optional(plmnSupport),
    associationsToAdd: optional(ie(6, 'AMF TNL Association to Add List', opaque).ignore),
    associationsToRemove: optional(ie(7, 'AMF TNL Association to Remove List', opaque).ignore),
    associationsToUpdate: optional(ie(8, 'AMF TNL Association to Update List', opaque).ignore),
    extendedAmfName,
  },
  AMFConfigurationUpdateAcknowledge: {
    associationsSetUp: optional(ie(5, 'AMF TNL Association Setup List', opaque).ignore),
    failedAssociations: optional(ie(4, 'AMF TNL Association Failed to Setup List', opaque).ignore),
    diagnostics,
  },
  AMFConfigurationUpdateFailure: failure,
  AMFStatusIndication: {
    unavailableGuamis: ie(120, 'Unavailable GUAMI List', list(field('Unavailable GUAMI', types.unavailableGuami), 256))
      .reject,
  },
  NGReset: { cause, resetType: ie(88, 'Reset Type', types.resetType).reject },
  NGResetAcknowledge: {
    connections: optional(ie(111, 'UE-associated Logical NG-connection List', types.connections).ignore),
    diagnostics,
  },
  ErrorIndication: {
    amfUeId: optional(ies.amfUeId.ignore),
    ranUeId: optional(ies.ranUeId.ignore),
    cause: optional(cause),
    diagnostics,
    fiveGSTmsi: optional(ies.fiveGSTmsi.ignore),
  },
  OverloadStart: {
    overloadAction: optional(ie(2, 'AMF Overload Response', types.overloadAction).reject),
    trafficLoadReduction: optional(
      ie(9, 'AMF Traffic Load Reduction Indication', types.trafficLoadReduction.type).ignore,
    ),
    overloadedSlices: optional(
      ie(49, 'Overload Start NSSAI List', list(field('Item', types.overloadedSlices), 1024)).ignore,
    ),
  },
  OverloadStop: {},
  UplinkRANConfigurationTransfer: { sonTransfer: optional(ie(99, 'SON Configuration Transfer', sonTransfer).ignore) },
  DownlinkRANConfigurationTransfer: { sonTransfer: optional(ie(98, 'SON Configuration Transfer', sonTransfer).ignore) },
  Paging: {
    fiveGSTmsi: ie(115, 'UE Paging Identity', per.soleChoice(types.fiveGSTmsi)).ignore,
    pagingDrx: optional(ie(50, 'Paging DRX', per.pagingDrx).ignore),
    tais: ie(103, 'TAI List for Paging', list(field('TAI Item', per.wrapped(types.tai)), 16)).ignore,
    pagingPriority: optional(ie(52, 'Paging Priority', per.pagingPriority).ignore),
    radioCapabilityForPaging: ies.radioCapabilityForPaging,
    pagingOrigin: optional(ie(51, 'Paging Origin', enumerated(['non-3gpp'])).ignore),
    assistanceData: optional(ie(11, 'Assistance Data for Paging', opaque).ignore),
  },
};
