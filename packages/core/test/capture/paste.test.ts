import { readFileSync } from 'node:fs';
import { unwrap } from '@s1n2/core/bytes';
import { FILE_LIMITS, readPastedHex } from '@s1n2/core/capture';
import { describe, expect, it } from 'vitest';
import { describeWithShared, REFERENCE_RUNS, sharedPath } from '../support/shared.ts';
import { data, ethernet, ip, join, sctp } from './build.ts';
import { only, reference, signalling } from './support.ts';

const paste = (text: string, options = {}) => unwrap(readPastedHex(text, { keys: 'derived', ...options })).events;
const pasted = (text: string) => paste(text).flatMap((event) => (event.kind === 'pdu' ? event.bytes : []));

const groups = (hex: string, digits: number) => hex.match(new RegExp(`.{1,${digits}}`, 'g'))!;
const spaced = (hex: string, digits = 2) => groups(hex, digits).join(' ');
const ascii = (hex: string) =>
  join(hex)
    .toString('latin1')
    .replace(/[^ -~]/g, '.');
const offset = (at: number, digits: number) => at.toString(16).padStart(digits, '0');
const dump = (hex: string, line: (row: string, at: number) => string) =>
  groups(hex, 32)
    .map((row, at) => line(row, at * 16))
    .join('\n');
const halves = (row: string) =>
  groups(row, 16)
    .map((half) => spaced(half))
    .join('  ');
const literals = (hex: string) =>
  groups(hex, 2)
    .map((pair) => `0x${pair}`)
    .join(', ');
const swapped = (row: string) =>
  spaced(
    row.replace(/(..)(..)?/g, (_, low, high = '00') => high + low),
    4,
  );

const STYLES: Record<string, (hex: string) => string> = {
  plain: (hex) => hex,
  'upper case with 0x': (hex) => ` 0x${hex.toUpperCase()}\r\n`,
  wrapped: (hex) => groups(hex, 60).join('\n'),
  'wrapped inside a byte': (hex) => groups(hex, 25).join('\n'),
  spaced: (hex) => dump(hex, (row) => spaced(row)),
  words: (hex) => dump(hex, (row) => spaced(row, 8)),
  colons: (hex) => groups(hex, 2).join(':'),
  'a quoted string': (hex) => `"${hex}",`,
  'a labelled log line': (hex) => `[ngap] [debug] sent PDU: ${hex}`,
  'a C array': (hex) =>
    `static const uint8_t pkt1[0x40] = {\n${dump(hex, (row) => `${literals(row)}, /* ${ascii(row)} */`)}\n};`,
  'a C array without leading zeros': (hex) => `[]byte{${literals(hex).replaceAll('0x0', '0x')}}`,
  escapes: (hex) => `b'${hex.replace(/../g, '\\x$&')}'`,
  xxd: (hex) => dump(hex, (row, at) => `${offset(at, 8)}: ${spaced(row, 4).padEnd(41)}${ascii(row)}`),
  'hexdump -C': (hex) =>
    `${dump(hex, (row, at) => `${offset(at, 8)}  ${halves(row).padEnd(50)}|${ascii(row)}|`)}\n${offset(hex.length / 2, 8)}`,
  hexdump: (hex) => `${dump(hex, (row, at) => `${offset(at, 7)} ${swapped(row)}`)}\n${offset(hex.length / 2, 7)}`,
  'od -tx1': (hex) => dump(hex, (row, at) => `${at.toString(8).padStart(7, '0')} ${spaced(row)}`),
  'od -Ax -tx1': (hex) => `${dump(hex, (row, at) => `${offset(at, 6)} ${spaced(row)}`)}\n${offset(hex.length / 2, 6)}`,
  Wireshark: (hex) => dump(hex, (row, at) => `${offset(at, 4)}   ${spaced(row).padEnd(50)}${ascii(row)}`),
  tcpdump: (hex) => dump(hex, (row, at) => `\t0x${offset(at, 4)}:  ${spaced(row, 4).padEnd(41)}${ascii(row)}`),
  srsRAN: (hex) =>
    `2025-03-01T10:20:30.123456 [S1AP   ] [I] Tx S1AP SDU, rnti=0x46\n${dump(hex, (row, at) => `    ${offset(at, 4)}: ${spaced(row)}`)}`,
  Open5GS: (hex) =>
    `\x1b[32m03/01 10:20:30.123\x1b[0m: [amf] ERROR: Cannot decode (../src/amf/amf-sm.c:812)\n${dump(
      hex,
      (row, at) =>
        `${offset(at, 4)}: ${halves(row)
          .replace(/(\w\w) (\w\w) (\w\w) (\w\w)/g, '$1$2$3$4')
          .replace(/\b(\w\w) (?=\w\w\b)/g, '$1')
          .padEnd(38)}${ascii(row)}`,
    )}`,
};

const runs = REFERENCE_RUNS.map((run) => reference(run).events);
const pdus = [runs[2], runs[3]].flatMap((events) => only(events, 'pdu'));

describe('pasted hex', () => {
  it.each(Object.keys(STYLES))('is read from %s, and its protocol guessed', (style) => {
    for (const { protocol, bytes, name } of pdus)
      expect(only(paste(STYLES[style](bytes)), 'pdu')).toMatchObject([{ protocol, bytes, name }]);
  });

  it.each(['plain', 'spaced', 'xxd', 'srsRAN', 'a C array'])('may hold several PDUs in %s', (style) => {
    const all = signalling(runs[0]).map(({ bytes }) => bytes);
    expect(pasted(all.map(STYLES[style]).join(style === 'spaced' ? '\n\n' : '\n'))).toEqual(all);
  });

  it('is deciphered, given the run and its keys', () => {
    const { events, subscribers } = reference('n2-zuc');
    const found = paste(
      signalling(events)
        .map(({ bytes }) => bytes)
        .join('\n'),
      { subscribers },
    );
    expect(only(found, 'nas').map(({ plain, mac }) => [plain, mac])).toEqual(
      only(events, 'nas').map(({ plain, mac }) => [plain, mac]),
    );
  });

  it('does not take a text column that looks like hex for bytes', () => {
    const [{ wire }] = only(paste('0000   07 63 02 61 62   .c.ab\n'), 'nas');
    expect(wire).toBe('0763026162');
    expect(
      only(paste('00000000: 0763 0f00 0000 0000 0000 0000 0000 0000  .c..............\n00000010: 6162  ab'), 'nas')[0]
        .wire,
    ).toMatch(/006162$/);
  });

  it('expands the * of hexdump', () => {
    const text = `00000000  07 63 2e ${spaced('00'.repeat(13))}\n00000010  ${spaced('00'.repeat(16))}\n*\n00000030  01\n00000031`;
    expect(only(paste(text), 'nas')[0].wire).toBe(`07632e${'00'.repeat(45)}01`);
  });

  it('may be a whole frame', () => {
    const frame = ethernet(ip('10.0.0.1', '10.0.0.2', 132, sctp(1, 36412, 1, data(1, 18, join(pdus[0].bytes)))));
    expect(only(paste(STYLES.Wireshark(frame.toString('hex'))), 'pdu')).toMatchObject([
      { bytes: pdus[0].bytes, from: { address: '10.0.0.1' } },
    ]);
  });

  it('gives a bare NAS message as an arrow and a nas event', () => {
    for (const { system, direction, names, wire, plain, headerType } of runs.flatMap((events) => only(events, 'nas'))) {
      expect(paste(plain!)).toMatchObject([
        { kind: 'radio' },
        { kind: 'nas', pdu: 1, system, direction, names, plain },
      ]);
      expect(paste(wire)[1]).toMatchObject({
        system,
        wire,
        headerType,
        plain: [2, 4].includes(headerType) ? undefined : plain,
      });
    }
  });

  it('shows how far a damaged PDU decodes, and takes the protocol as given', () => {
    expect(only(paste(pdus[2].bytes.slice(0, 40)), 'pdu')).toMatchObject([
      { name: 'InitialUEMessage', error: expect.any(String) },
    ]);
    expect(only(paste('ffffff', { protocol: 'ngap' }), 'pdu')).toMatchObject([
      { protocol: 'ngap', error: expect.any(String) },
    ]);
  });

  it.each([
    ['', 'there is no hex in the text'],
    ['hello, world', 'there is no hex in the text'],
    ['07550', 'there are 5 hex digits, and each byte takes two'],
    ['0756080910\n10O0000010', 'line 2 holds "O", which is not a hex digit'],
    ['0000: 07 55\n0010: 01', 'line 2 is at offset 16, but only 2 bytes come before it'],
    ['ffffffff', 'the bytes are not plainly S1AP, NGAP, NAS or GTP-U'],
  ])('refuses %j', (text, error) =>
    expect(readPastedHex(text)).toEqual({ ok: false, error: expect.stringContaining(error) }),
  );

  it('refuses text over the limit', () => {
    expect(readPastedHex('0'.repeat(FILE_LIMITS.pastedCharacters + 2))).toEqual({
      ok: false,
      error: expect.stringContaining('limit'),
    });
  });
});

describeWithShared("other people's sample PDUs", () => {
  const files = [
    's1ap-pycrate-tests',
    's1ap-srsran-tests',
    'ngap-srsran-tests',
    'ngap-handover-open5gs-packetrusher',
    'nas-5gs-pycrate',
  ];
  it.each(files)('%s are each guessed right', (file) => {
    const text = readFileSync(sharedPath('pdus', `${file}.hex`), 'utf8');
    const events = paste(text);
    const found = file.startsWith('nas')
      ? only(events, 'nas').map(({ system }) => system)
      : only(events, 'pdu').map(({ protocol }) => protocol);
    expect(found).toEqual(
      text
        .trim()
        .split('\n')
        .map(() => (file.startsWith('nas') ? '5gs' : file.slice(0, 4))),
    );
  });
});
