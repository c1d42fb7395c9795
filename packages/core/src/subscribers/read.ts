import { equalBytes, failure, ok, printable, type Result } from '../bytes/index.ts';
import type { Subscriber } from '../crypto/index.ts';
import { FileFault, MEBIBYTE, type Entries, type Remark, type SubscriberFormat } from './entries.ts';
import { checkEntry } from './fields.ts';
import { readJson } from './json.ts';
import { readTable } from './table.ts';
import { fileText } from './text.ts';
import { readYaml } from './yaml.ts';

export interface SubscriberFile {
  format: SubscriberFormat;
  /** In the file's order, each IMSI once. */
  subscribers: Subscriber[];
  warnings: string[];
}

/** Open5GS exports about a kilobyte for each subscriber. */
export const MAX_SUBSCRIBER_FILE_BYTES = 128 * MEBIBYTE;
const MAX_REMARKS = 10;

const UNKNOWN_FORMAT =
  "no subscribers found; expected YAML with a `subscribers` list, srsRAN's user_db.csv, " +
  "Open5GS's mongoexport, or CSV with a header that names IMSI, Ki and OPc (or OP)";

function readEntries(text: string): Entries {
  const uncommented = text.replace(/^[ \t]*#.*/gm, '');
  if (/^\s*(\{|\[\s*[{\]])/.test(uncommented)) return readJson(uncommented);
  if (/^[ \t-]*["']?(subscribers?|imsi)["']?[ \t]*:(?![ \t]*[,;|])/im.test(text) || /^ *- *\{/m.test(text))
    return readTable(text) ?? readYaml(text);
  const table = readTable(text);
  if (!table) throw new FileFault(text.trim() === '' ? 'the file is empty' : UNKNOWN_FORMAT);
  return table;
}

const toRemark = (error: unknown): Remark => {
  if (error instanceof FileFault) return { line: error.line, text: error.message };
  throw error;
};

/** Checks every entry, so that one reading shows all that must be mended. */
function checkEntries({ format, entries, warnings }: Entries, errors: Remark[]): Subscriber[] {
  const checks = { fromTable: format === 'csv' || format === 'srsran', warnings };
  const seen = new Map<string, { subscriber: Subscriber; line: number }>();
  for (const entry of entries) {
    try {
      const subscriber = checkEntry(entry, checks);
      if (!subscriber) continue;
      const { line } = entry;
      const first = seen.get(subscriber.imsi);
      if (!first) {
        seen.set(subscriber.imsi, { subscriber, line });
        continue;
      }
      const repeated = `IMSI ${subscriber.imsi} is also on line ${first.line}`;
      const differing = (['k', 'opc'] as const).find((key) => !equalBytes(first.subscriber[key], subscriber[key]));
      if (differing) errors.push({ line, text: `${repeated}, with another ${differing === 'k' ? 'K' : 'OPc'}` });
      else warnings.push({ line, text: `${repeated}, with the same keys` });
    } catch (error) {
      errors.push(toRemark(error));
    }
  }
  return [...seen.values()].map(({ subscriber }) => subscriber);
}

function describe(remarks: Remark[], fileName: string): string[] {
  const name = printable(fileName);
  const lines = remarks
    .slice(0, MAX_REMARKS)
    .map(({ line, text }) => (line === undefined ? `${name}: ${text}` : `${name}, line ${line}: ${text}`));
  if (remarks.length > MAX_REMARKS) lines.push(`${name}: and ${remarks.length - MAX_REMARKS} more`);
  return lines;
}

/**
 * Reads a subscriber file, telling its format from the content; `fileName` serves only in messages. One bad entry
 * refuses the whole file, with a line of text for each. No message holds a key.
 */
export function readSubscribers(bytes: Uint8Array, fileName: string): Result<SubscriberFile> {
  const errors: Remark[] = [];
  try {
    if (bytes.length > MAX_SUBSCRIBER_FILE_BYTES)
      throw new FileFault(`the file is larger than the limit of ${MAX_SUBSCRIBER_FILE_BYTES / MEBIBYTE} MiB`);
    const found = readEntries(fileText(bytes));
    if (found.entries.length + found.warnings.length === 0) throw new FileFault(UNKNOWN_FORMAT);
    const subscribers = checkEntries(found, errors);
    if (errors.length === 0)
      return ok({ format: found.format, subscribers, warnings: describe(found.warnings, fileName) });
  } catch (error) {
    errors.push(toRemark(error));
  }
  return failure(describe(errors, fileName).join('\n'));
}
