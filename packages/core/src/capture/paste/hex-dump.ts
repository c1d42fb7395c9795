// Finds bytes in pasted text, whichever tool printed them.
import { DecodeError, fromHex, printable } from '../../bytes/index.ts';
import { FILE_LIMITS } from '../limits.ts';

/** Bytes that stand together. `lines` is there where each line may as well be a message of its own. */
export interface HexBlock {
  bytes: Uint8Array;
  lines?: Uint8Array[];
}

const PAIRS = /^(?:[0-9a-f]{2})+$/i;
/** An offset is set off by a colon or a wide gap, or has a width that no group of bytes has (od, hexdump). */
const OFFSET_LINE = /^(?:0x)?(?:([0-9a-f]{4,8})(?::\s|\s\s|\t)|([0-9a-f]{6,7})\s)\s*(\S.*)$/i;

const withoutSpaces = (text: string): string => text.replace(/\s/g, '');

const asText = (hex: string): string =>
  withoutSpaces(String.fromCharCode(...fromHex(hex).map((byte) => (byte >= 0x20 && byte < 0x7f ? byte : 0x2e))));

/** The hex of a dump's line. Its text column may itself look like hex, and is known by showing the bytes before it. */
function hexColumn(content: string): string {
  let hex = '';
  for (const { 0: token, index } of content.slice(0, 512).matchAll(/\S+/g)) {
    if (!PAIRS.test(token)) return hex;
    hex += token;
    const rest = withoutSpaces(content.slice(index + token.length)).replace(/[·•]/g, '.');
    if (rest.length <= hex.length && rest !== '' && rest === asText(hex)) return hex;
  }
  return content.length > 512 ? withoutSpaces(content).replace(/[^0-9a-f].*/i, '') : hex;
}

const swapPairs = (hex: string): string => hex.replace(/(..)(..)/g, '$2$1');

/** Dumps with offsets: xxd, hexdump, od, tcpdump, Wireshark, and the logs of srsRAN and Open5GS. */
function readDumps(lines: string[], radix: number): HexBlock[] {
  const dumps: string[] = [];
  let [last, repeats, repeated] = ['', false, 0];
  lines.forEach((line, index) => {
    if (line === '*') repeats = true;
    const match = OFFSET_LINE.exec(line);
    const closing = dumps.length > 0 && /^[0-9a-f]{6,8}$/i.test(line);
    const [, wide, narrow, content = ''] = match ?? [];
    const hex = hexColumn(content);
    if (!closing && hex === '') return;
    const offset = parseInt(wide ?? narrow ?? line, radix) * 2;
    if (offset === 0) dumps.push('');
    if (dumps.length === 0) return;
    let dump = dumps.pop()!;
    if (repeats) {
      repeated += Math.max(offset - dump.length, 0);
      if (repeated > FILE_LIMITS.pastedCharacters) throw new DecodeError('the dump repeats itself past the limit');
      dump = dump.padEnd(offset, last);
    }
    if (offset > dump.length)
      throw new DecodeError(
        `line ${index + 1} is at offset ${offset / 2}, but only ${dump.length / 2} bytes come before it`,
      );
    // Plain `hexdump` prints little-endian words.
    last = narrow?.length === 7 && /^[0-9a-f]{4}(\s|$)/i.test(content) ? swapPairs(hex) : hex;
    dumps.push(dump.slice(0, offset) + last);
    repeats = false;
  });
  return dumps.map((hex) => ({ bytes: fromHex(hex) }));
}

const MARKED_BYTES = /(?:\b0x|\\x)([0-9a-f]+)/gi;

/** Source code: 0x00, 0x11 and "\x00\x11". Each pair of braces, and each paragraph, is a block. */
function readLiterals(text: string): HexBlock[] {
  const code = text.replace(/\/\*.{0,200}?\*\/|\/\/.*|\[\w*\]\s*=/g, ' ');
  return code.split(/[}\]]|\n\s*\n/).flatMap((part) => {
    const lines = part
      .split('\n')
      .map((line) => [...line.matchAll(MARKED_BYTES)].map(([, hex]) => (hex!.length === 1 ? `0${hex}` : hex)).join(''));
    return blockOf(lines);
  });
}

function blockOf(hexLines: string[]): HexBlock[] {
  const lines = hexLines.filter(Boolean);
  const hex = lines.join('');
  if (hex === '') return [];
  if (hex.length % 2 !== 0) throw new DecodeError(`there are ${hex.length} hex digits, and each byte takes two`);
  return [
    {
      bytes: fromHex(hex),
      lines: lines.length > 1 && lines.every((line) => line.length % 2 === 0) ? lines.map(fromHex) : undefined,
    },
  ];
}

const SEPARATORS = /[\s:,;.\-"'`[\]{}()<>]+/g;

/** In a log line, "NAS-PDU: 7e0041…": at least three bytes, run together or evenly spaced, after its last label. */
function labelledHex(line: string): string | undefined {
  const label = line.split('').findLastIndex((character) => /[^0-9a-f\s:"'[\],;]/i.test(character));
  const start = line[label] === '=' ? label : line.indexOf(':', label);
  const hex = line
    .slice(start + 1)
    .replace(/["'[\],;]/g, '')
    .trim();
  return start >= 0 && /^(?:[0-9a-f]{2}[ :]?){3,}$/i.test(hex) ? hex : undefined;
}

function readPlain(lines: string[]): HexBlock[] {
  const paragraphs: string[][] = [[]];
  lines.forEach((line, index) => {
    const hex = line.replace(SEPARATORS, '');
    if (/^[0-9a-f]+$/i.test(hex)) return paragraphs.at(-1)!.push(hex);
    const labelled = labelledHex(line);
    const stray = hex.replace(/[0-9a-f]/gi, '');
    // A line that is nearly all hex has a slip in it. Any other is a heading or a remark.
    if (!labelled && stray.length > 0 && stray.length * 8 <= hex.length && !/^(#|\/\/)/.test(line))
      throw new DecodeError(`line ${index + 1} holds "${printable([...stray][0]!)}", which is not a hex digit`);
    return paragraphs.push(labelled ? [labelled.replace(SEPARATORS, '')] : []);
  });
  return paragraphs.flatMap(blockOf);
}

/** Raises a DecodeError that names the line, for hex with a fault in it. */
export function readHexDump(pasted: string): HexBlock[] {
  const text = pasted
    .normalize('NFKC')
    .replace(/\r{0,2}\n|\r/g, '\n')
    .replace(/\p{Cc}\[[\d;]*m|\p{Cf}/gu, '')
    .replace(/[^\P{Cc}\n\t]/gu, '');
  const lines = text.split('\n').map((line) => line.trim());
  // Unless told otherwise, od counts in octal, so its second line is at 20 and not at 10.
  const octal = /^0000020 ([0-9a-f]{2}){1,2}\b/m.test(text) && !/^(0000010 |\*)/m.test(text);
  const dumps = readDumps(lines, octal ? 8 : 16);
  if (dumps.length > 0) return dumps;
  const marked = /(?:\b0x|\\x)[0-9a-f]{1,2}\W{0,12}(?:\b0x|\\x)|^[ \t]*0x[0-9a-f]+[ \t]*$/im.test(text);
  return marked ? readLiterals(text) : readPlain(lines.map((line) => line.replace(/^0x/i, '')));
}
