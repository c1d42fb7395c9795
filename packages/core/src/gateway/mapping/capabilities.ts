import { concat } from '../../bytes/index.ts';
import { algorithmsInOctet, type SelectedAlgorithms } from '../../nas/index.ts';
import type { NgapSecurityCapabilities } from '../../ngap/index.ts';
import type { S1apSecurityCapabilities } from '../../s1ap/index.ts';
import type { PhoneCapabilities } from '../context.ts';
import type { GatewaySettings } from '../settings.ts';

/** The gateway's own, since it does the 5G ciphering: algorithms 0 to 3, and integrity 1 to 3, for NR and E-UTRA. */
export const OUR_SECURITY_CAPABILITY = Uint8Array.of(0xf0, 0x70, 0xf0, 0x70);

export const OUR_NGAP_CAPABILITIES: NgapSecurityCapabilities = {
  nrEncryption: 0xe000,
  nrIntegrity: 0xe000,
  eutraEncryption: 0xe000,
  eutraIntegrity: 0xe000,
};

/** TS 24.301 9.9.3.36: two, four or five octets, which the phone compares with its own. */
export function replayedCapability({ ueNetwork, msNetwork }: PhoneCapabilities): Uint8Array {
  const [first = 0, second = 0] = msNetwork ?? [];
  const gea = ((first & 0x80) >> 1) | ((second & 0x7e) >> 1);
  const eps = ueNetwork.subarray(0, 2);
  if (ueNetwork.length === 2 && gea === 0) return eps;
  // The top bit of the UIA octet is UCS2 support in the phone's element, and spare in this one.
  const umts = Uint8Array.of(ueNetwork[2] ?? 0, (ueNetwork[3] ?? 0) & 0x7f);
  return gea === 0 ? concat(eps, umts) : concat(eps, umts, Uint8Array.of(gea));
}

/** S1AP has no bit for algorithm 0, and bits for 1 to 3 only. */
export const s1apCapabilities = ({ ueNetwork }: PhoneCapabilities): S1apSecurityCapabilities => ({
  encryption: (ueNetwork[0]! & 0x70) << 9,
  integrity: (ueNetwork[1]! & 0x70) << 9,
});

/** AES first; null ciphering is chosen only by the settings or by the core. */
const FALLBACK_ORDER = [2, 1, 3];

/** Undefined where the phone has none of the permitted algorithms. */
export function chooseAlgorithms(
  { ueNetwork }: PhoneCapabilities,
  core: SelectedAlgorithms,
  settings: GatewaySettings,
): SelectedAlgorithms | undefined {
  const first = (order: number[], octet: number): number | undefined =>
    order.find((algorithm) => algorithmsInOctet(octet).includes(algorithm));
  const cipher = first(settings.ciphering ?? [core.cipher, ...FALLBACK_ORDER], ueNetwork[0]!);
  const integrity = first(settings.integrity ?? [core.integrity, ...FALLBACK_ORDER], ueNetwork[1]!);
  return cipher === undefined || integrity === undefined ? undefined : { cipher, integrity };
}
