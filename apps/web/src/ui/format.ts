import { formatHex } from '@s1n2/core/bytes';
import { formatEndpoint } from '@s1n2/core/runtime';
import { roleName, type Party } from '@s1n2/core/trace';

export const formatCount: (count: number) => string = new Intl.NumberFormat('en').format;

export const counted = (count: number, noun: string): string =>
  `${formatCount(count)} ${noun}${count === 1 ? '' : 's'}`;

export const formatSeconds = (milliseconds: number): string =>
  (milliseconds / 1000).toFixed(milliseconds < 1e7 ? 3 : 0);

export const formatTeid = (teid: number): string => formatHex(teid, 8);

export function formatBytes(bytes: number): string {
  const power = Math.min(Math.floor(Math.log10(Math.max(bytes, 1)) / 3), 4);
  return `${Number((bytes / 1000 ** power).toFixed(1))} ${['B', 'kB', 'MB', 'GB', 'TB'][power]}`;
}

export function formatParty({ role, name, address, port }: Party): string {
  const place = address !== undefined && port !== undefined ? formatEndpoint({ address, port }) : address;
  return [roleName(role), name && `“${name}”`, place].filter(Boolean).join(' ');
}

/** The end of an IMSI, which is where phones differ. */
export const shortPhone = (key: string): string => (/^\d{6,}$/.test(key) ? `…${key.slice(-4)}` : key);

export const capitalised = (text: string): string => text.charAt(0).toUpperCase() + text.slice(1);

export const classes = (...names: (string | false | undefined)[]): string => names.filter(Boolean).join(' ');

export const percent = (fraction: number): string => `${fraction * 100}%`;
