import { fixedBytes, flag, octet, padded, uint } from './schema/codec.ts';
import { tlv, tlve, tv, tv1 } from './schema/fields.ts';
import { choice } from './schema/named.ts';
import { auts } from './values/authentication.ts';
import { networkName, networkTime, timeZone } from './values/network-info.ts';
import { downlinkPco, uplinkPco } from './values/pco.ts';
import { gprsTimer, gprsTimer3 } from './values/timers.ts';

// Rows that are the same in the tables of both systems.

export const halfOctet = uint(4);
export const rand = fixedBytes(16);

export const nameAndTime = {
  fullName: tlv(0x43, 'Full name for network', networkName),
  shortName: tlv(0x45, 'Short name for network', networkName),
  timeZone: tv(0x46, 'Local time zone', timeZone),
  time: tv(0x47, 'Universal time and local time zone', networkTime),
  daylightSaving: tlv(0x49, 'Network daylight saving time', padded(8, choice(2, ['none', '+1 hour', '+2 hours']))),
};

export const emergencyNumbers = tlv(0x34, 'Emergency number list');
export const extendedEmergencyNumbers = tlve(0x7a, 'Extended emergency number list');
export const non3gppPolicies = tv1(0xd, 'Non-3GPP NW provided policies', halfOctet);
export const failureParameter = tlv(0x30, 'Authentication failure parameter', auts);
export const releaseAssistance = tv1(0xf, 'Release assistance indication', uint(2));
export const t3324 = tlv(0x6a, 'T3324 value', gprsTimer);
export const t3346 = tlv(0x5f, 'T3346 value', gprsTimer);
export const t3447 = tlv(0x6c, 'T3447 value', gprsTimer3);
export const t3448 = tlv(0x6b, 'T3448 value', gprsTimer);
export const backOffTimer = tlv(0x37, 'Back-off timer value', gprsTimer3);
export const extendedDrx = tlv(0x6e, 'Extended DRX parameters');

export const pagingPreferences = {
  ueRequestType: tlv(0x29, 'UE request type', octet),
  pagingRestriction: tlv(0x28, 'Paging restriction'),
};

export const uplinkExtendedPco = tlve(0x7b, 'Extended protocol configuration options', uplinkPco);
export const downlinkExtendedPco = tlve(0x7b, 'Extended protocol configuration options', downlinkPco);

/** The value has three bits, of which only 1 means "requested". */
export const imeisvRequest = padded(3, flag);
