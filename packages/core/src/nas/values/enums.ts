import { named } from '../schema/named.ts';

/** The key set identifier that says "I have no key". Identifiers from 8 up name a mapped context. */
export const NO_KSI = 7;

export const AttachType = named({
  eps: [1, 'EPS attach'],
  combined: [2, 'Combined EPS/IMSI attach'],
  rlos: [3, 'EPS RLOS attach'],
  emergency: [6, 'EPS emergency attach'],
});

export const AttachResult = named({ epsOnly: [1, 'EPS only'], combined: [2, 'Combined EPS/IMSI attach'] });

/** From the phone. */
export const DetachType = named({
  eps: [1, 'EPS detach'],
  imsi: [2, 'IMSI detach'],
  combined: [3, 'Combined EPS/IMSI detach'],
});

export const NetworkDetachType = named({
  reattachRequired: [1, 'Re-attach required'],
  reattachNotRequired: [2, 'Re-attach not required'],
  imsi: [3, 'IMSI detach'],
});

export const UpdateType = named({
  normal: [0, 'TA updating'],
  combined: [1, 'Combined TA/LA updating'],
  combinedWithImsiAttach: [2, 'Combined TA/LA updating with IMSI attach'],
  periodic: [3, 'Periodic updating'],
});

export const UpdateResult = named({
  updated: [0, 'TA updated'],
  combined: [1, 'Combined TA/LA updated'],
  updatedWithIsr: [4, 'TA updated and ISR activated'],
  combinedWithIsr: [5, 'Combined TA/LA updated and ISR activated'],
});

export const EpsIdentityType = named({
  imsi: [1, 'IMSI'],
  imei: [2, 'IMEI'],
  imeisv: [3, 'IMEISV'],
  tmsi: [4, 'TMSI'],
});

/** In Extended Service Request. */
export const EpsServiceType = named({
  originatingCsFallback: [0, 'Mobile originating CS fallback'],
  terminatingCsFallback: [1, 'Mobile terminating CS fallback'],
  emergencyCsFallback: [2, 'Mobile originating CS fallback emergency call'],
  packetServices: [8, 'Packet services via S1'],
});

const IP_TYPES = { ipv4: [1, 'IPv4'], ipv6: [2, 'IPv6'], ipv4v6: [3, 'IPv4v6'] } as const;

export const PdnType = named({ ...IP_TYPES, nonIp: [5, 'Non-IP'], ethernet: [6, 'Ethernet'] });

export const PduSessionType = named({ ...IP_TYPES, unstructured: [4, 'Unstructured'], ethernet: [5, 'Ethernet'] });

export const EpsRequestType = named({
  initial: [1, 'Initial request'],
  handover: [2, 'Handover'],
  rlos: [3, 'RLOS'],
  emergency: [4, 'Emergency'],
  emergencyHandover: [6, 'Handover of emergency bearer services'],
});

export const RegistrationType = named({
  initial: [1, 'Initial registration'],
  mobility: [2, 'Mobility registration updating'],
  periodic: [3, 'Periodic registration updating'],
  emergency: [4, 'Emergency registration'],
  snpnOnboarding: [5, 'SNPN onboarding registration'],
  disasterRoamingMobility: [6, 'Disaster roaming mobility registration updating'],
  disasterRoamingInitial: [7, 'Disaster roaming initial registration'],
});

export const AccessType = named({
  threeGpp: [1, '3GPP access'],
  nonThreeGpp: [2, 'Non-3GPP access'],
  both: [3, '3GPP and non-3GPP access'],
});

export const FiveGsIdentityType = named({
  suci: [1, 'SUCI'],
  guti: [2, '5G-GUTI'],
  imei: [3, 'IMEI'],
  sTmsi: [4, '5G-S-TMSI'],
  imeisv: [5, 'IMEISV'],
  mac: [6, 'MAC address'],
  eui64: [7, 'EUI-64'],
});

export const FiveGsServiceType = named({
  signalling: [0, 'Signalling'],
  data: [1, 'Data'],
  mobileTerminated: [2, 'Mobile terminated services'],
  emergency: [3, 'Emergency services'],
  emergencyFallback: [4, 'Emergency services fallback'],
  highPriority: [5, 'High priority access'],
  elevatedSignalling: [6, 'Elevated signalling'],
});

export const FiveGsRequestType = named({
  initial: [1, 'Initial request'],
  existingSession: [2, 'Existing PDU session'],
  initialEmergency: [3, 'Initial emergency request'],
  existingEmergencySession: [4, 'Existing emergency PDU session'],
  modification: [5, 'Modification request'],
  multiAccess: [6, 'MA PDU request'],
});

export const PayloadType = named({
  n1Sm: [1, 'N1 SM information'],
  sms: [2, 'SMS'],
  lpp: [3, 'LTE Positioning Protocol message'],
  sor: [4, 'SOR transparent container'],
  uePolicy: [5, 'UE policy container'],
  ueParametersUpdate: [6, 'UE parameters update transparent container'],
  locationServices: [7, 'Location services message'],
  ciotUserData: [8, 'CIoT user data'],
  serviceLevelAa: [9, 'Service-level-AA container'],
  eventNotification: [10, 'Event notification'],
  multiple: [15, 'Multiple payloads'],
});
