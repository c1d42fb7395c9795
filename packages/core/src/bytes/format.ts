const RATE_UNITS = ['bit/s', 'kbit/s', 'Mbit/s', 'Gbit/s', 'Tbit/s'];

export function formatRate(bitsPerSecond: number): string {
  const power = Math.min(Math.floor(Math.log10(Math.max(bitsPerSecond, 1)) / 3), RATE_UNITS.length - 1);
  return `${Number((bitsPerSecond / 1000 ** power).toFixed(3))} ${RATE_UNITS[power]}`;
}

export const formatHex = (value: number, digits: number): string => `0x${value.toString(16).padStart(digits, '0')}`;

/** Makes text from a user or the wire safe for a terminal or a log line: controls become visible escapes. */
export const printable = (text: string): string =>
  text.replace(/[\p{Cc}\p{Cf}\p{Zl}\p{Zp}]/gu, (control) => `\\u{${control.codePointAt(0)!.toString(16)}}`);
