import type { Slice } from '../../bytes/index.ts';
import type { GatewaySettings } from '../settings.ts';

/** TS 23.003 9.1.2. */
const OPERATOR_SUFFIX = /\.mnc\d{3}\.mcc\d{3}\.gprs$/i;

const networkIdentifier = (apn: string): string => apn.replace(OPERATOR_SUFFIX, '');

export const sameApn = (a: string, b: string): boolean =>
  networkIdentifier(a).toLowerCase() === networkIdentifier(b).toLowerCase();

/** What is absent is left to the core. */
export interface DataNetwork {
  dnn?: string;
  slice?: Slice;
}

export function dataNetworkFor(requested: string | undefined, { apns, defaultApn }: GatewaySettings): DataNetwork {
  const apn = requested || defaultApn;
  const rule =
    apns.find((entry) => apn !== undefined && sameApn(entry.apn, apn)) ?? apns.find((entry) => entry.apn === '*');
  return { dnn: rule?.dnn ?? (apn && networkIdentifier(apn)), slice: rule?.slice };
}
