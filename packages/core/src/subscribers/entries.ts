import { DecodeError } from '../bytes/index.ts';

export type SubscriberFormat = 'yaml' | 'json' | 'open5gs' | 'srsran' | 'csv';

/** The names that files give each field, in lower case and without punctuation. */
const NAMES = {
  imsi: ['imsi', 'imsi1', 'supi', 'imsinumber'],
  k: ['k', 'ki', 'ki1', 'key', 'kkey', 'kikey', 'kki', 'kik', 'authkey', 'authenticationkey', 'subscriberkey'],
  opc: ['opc', 'opc1', 'opckey'],
  op: ['op', 'opkey', 'operatorkey', 'operatorcode'],
  /** srsRAN keeps OP or OPc in one column, and says which in another. */
  operatorValue: ['opopc', 'opcop', 'opvalue'],
  operatorType: ['optype'],
  algorithm: ['auth', 'algorithm', 'algo', 'authalgo', 'authalgorithm'],
  encryptedK: ['eki', 'encki', 'encryptedki', 'kiencrypted'],
};

export type Role = keyof typeof NAMES;

const ROLES = new Map(Object.entries(NAMES).flatMap(([role, names]) => names.map((name) => [name, role as Role])));

/** "Ki", "KI (hex)" and mongoexport's "security.k" all name K. */
export function roleOf(name: string): Role | undefined {
  const lower = name.toLowerCase();
  return (
    ROLES.get(lower) ??
    ROLES.get(lower.normalize('NFKC').replace(/^\s*security\.|\((?!enc)[^()]*\)|hex\s*$|[^a-z0-9]/g, ''))
  );
}

export interface Field {
  text: string;
  line: number;
}

/** One subscriber as a file has it, not yet checked. */
export interface Entry {
  line: number;
  fields: Partial<Record<Role, Field>>;
}

export interface Remark {
  line?: number;
  text: string;
}

/** What the reader of one format found. */
export interface Entries {
  format: SubscriberFormat;
  entries: Entry[];
  warnings: Remark[];
}

/** Stops the reading of a file. The message never quotes the file, since any part of it may be a key. */
export class FileFault extends DecodeError {
  constructor(
    message: string,
    readonly line?: number,
  ) {
    super(message);
  }
}

/** Empty fields and those that are not ours are passed over. */
export function addField(entry: Entry, role: Role | undefined, field: Field): void {
  if (role === undefined || /^\s*(null|none|n\/a|~|-)?\s*$/i.test(field.text.trim())) return;
  const earlier = entry.fields[role];
  if (earlier && earlier.text !== field.text)
    throw new FileFault(`${LABELS[role]} is given twice for one subscriber, with different values`, field.line);
  entry.fields[role] = field;
}

export const LABELS: Record<Role, string> = {
  imsi: 'IMSI',
  k: 'K',
  opc: 'OPc',
  op: 'OP',
  operatorValue: 'OP/OPc',
  operatorType: 'OP_Type',
  algorithm: 'Auth',
  encryptedK: 'EKI',
};

export const MEBIBYTE = 1024 * 1024;
const MAX_LINES = 500_000;

/** The YAML and CSV parsers need many times a text's size in memory, so their limits are below that of a file. */
export function checkSize(text: string, kind: string, mebibytes: number): void {
  if (text.length > mebibytes * MEBIBYTE || countLineEnds(text) > MAX_LINES)
    throw new FileFault(`the file is above the limit for ${kind} of ${mebibytes} MiB and ${MAX_LINES} lines`);
}

export function countLineEnds(text: string): number {
  let count = 0;
  for (let at = text.indexOf('\n'); at >= 0; at = text.indexOf('\n', at + 1)) count++;
  return count;
}
