import { execFileSync, spawnSync } from 'node:child_process';
import { mkdtempSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { concat, fromHex, fromText, fromUint } from '@s1n2/core/bytes';
import { describe } from 'vitest';

export type ProtocolName = 's1ap' | 'ngap';

export const hasTshark = spawnSync('tshark', ['-v']).status === 0;

export const tshark = (args: string[]) =>
  execFileSync('tshark', ['-n', ...args], {
    encoding: 'utf8',
    maxBuffer: 1 << 28,
    stdio: ['ignore', 'pipe', 'ignore'],
  });

/** srsRAN writes bare NGAP PDUs under a user link type. */
const BARE_NGAP = 'uat:user_dlts:"User 5 (DLT=152)","ngap","0","","0",""';

/** The PDUs that tshark finds in a capture, reassembled. */
export function capturedPdus(path: string, protocol: ProtocolName): Uint8Array[] {
  const json = tshark(['-r', path, '-o', BARE_NGAP, '-Y', protocol, '-T', 'json', '-x', '-j', protocol]);
  // A bundled frame repeats the key, which JSON.parse would lose.
  return [...json.matchAll(new RegExp(`"${protocol}_raw": \\[\\s*"([0-9a-f]+)"`, 'g'))].map((match) =>
    fromHex(match[1]),
  );
}

export const hexLines = (path: string) =>
  readFileSync(path, 'utf8')
    .trim()
    .split('\n')
    .map((line) => fromHex(line.trim()));

export function readManifest(path: string): Record<string, string>[] {
  const [names, ...rows] = readFileSync(path, 'utf8')
    .trim()
    .split('\n')
    .map((line) => line.split('\t'));
  return rows.map((row) => Object.fromEntries(names.map((name, column) => [name, row[column]])));
}

/** The link type whose records name their own dissector. */
const EXPORTED_PDU = 252;

function pcapOf(protocol: ProtocolName, pdus: Uint8Array[]) {
  const u32 = (...values: number[]) => concat(...values.map((value) => fromUint(value, 4)));
  const tags = concat(fromHex('000c0004'), fromText(protocol), u32(0));
  const records = pdus.map((pdu) => concat(u32(0, 0, tags.length + pdu.length, tags.length + pdu.length), tags, pdu));
  return concat(u32(0xa1b2c3d4, 0x00020004, 0, 0, 262144, EXPORTED_PDU), ...records);
}

/** What tshark prints for these PDUs, one to a frame. */
export function dissect(protocol: ProtocolName, pdus: Uint8Array[], args: string[]) {
  const folder = mkdtempSync(join(tmpdir(), 's1n2-asn1-'));
  try {
    writeFileSync(join(folder, 'pdus.pcap'), pcapOf(protocol, pdus));
    return tshark(['-r', join(folder, 'pdus.pcap'), ...args]);
  } finally {
    rmSync(folder, { recursive: true });
  }
}

/** tshark's value of each field in one PDU; repeats are joined by commas. */
export function dissectFields(protocol: ProtocolName, pdu: Uint8Array, fields: string[]) {
  const values = dissect(protocol, [pdu], ['-T', 'fields', ...fields.flatMap((name) => ['-e', name])]).split(/[\t\n]/);
  return Object.fromEntries(fields.map((name, column) => [name, values[column]]));
}

/** Like `describe`, but reported as skipped, with the reason, where tshark is not installed. */
export function describeWithTshark(name: string, body: () => void) {
  if (hasTshark) describe(name, body);
  else describe(name, (test) => test.skip('skipped: tshark is not installed', () => {}));
}
