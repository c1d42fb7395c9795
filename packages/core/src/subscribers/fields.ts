import { attempt, equalBytes, fromHex, type Result } from '../bytes/index.ts';
import { deriveOpc, type Subscriber } from '../crypto/index.ts';
import { addField, FileFault, LABELS, type Entry, type Field, type Remark, type Role } from './entries.ts';

const KEY_DIGITS = 32;
const IMSI_DIGITS = 15;
const EXPONENT_FORM = /^\d+([.,]\d*)?e\+?\d{1,3}$/i;
/** The exponent form keeps six digits; formatting that as a number again fills the rest with zeros. */
const ROUNDED_IMSI = /^[1-9]\d{5}0{9}$/;
/** A spreadsheet keeps 15 digits of a number. */
const ROUNDED_KEY = /^(?=\d{32}$)0*[1-9]\d{14}0{8,}$/;
const SPREADSHEET_REMEDY = 'go back to the original file, and import the column as text';

export interface Checks {
  /** The text may have been through a spreadsheet, so that a run of zeros is a sign of rounding. */
  fromTable: boolean;
  warnings: Remark[];
}

/** Takes off what keeps a spreadsheet from reading text as a number: ="…" or a leading apostrophe. */
const bare = (text: string): string =>
  text
    .normalize('NFKC')
    .trim()
    .replace(/^=?["'‘’“”]\s*|["'‘’“”]$/g, '');

function readImsi({ text, line }: Field, checks: Checks): string {
  const fault = (cause: string): FileFault => new FileFault(`IMSI ${cause}`, line);
  const written = bare(text);
  if (EXPONENT_FORM.test(written))
    throw fault(`is in exponent form: a spreadsheet has dropped digits; ${SPREADSHEET_REMEDY}`);
  const imsi = written.replace(/^imsi|[.,]00?$|[\s-]/gi, '');
  if (!/^\d+$/.test(imsi)) throw fault('must be digits only');
  const length = `has ${imsi.length} digits, not ${IMSI_DIGITS}`;
  if (imsi.length > IMSI_DIGITS) throw fault(length);
  // TS 23.003 2.2 allows a shorter IMSI, and a few networks have 14 digits. No country code starts with 1.
  if (imsi.length < IMSI_DIGITS - 1 || (imsi.length < IMSI_DIGITS && imsi.startsWith('1')))
    throw fault(
      imsi.startsWith('0')
        ? length
        : `${length}; if a spreadsheet has dropped its leading zeros, ${SPREADSHEET_REMEDY}`,
    );
  if (imsi.length < IMSI_DIGITS) checks.warnings.push({ line, text: `IMSI ${length}; check that it is complete` });
  if (checks.fromTable && ROUNDED_IMSI.test(imsi)) throw fault(rounded());
  return imsi;
}

const rounded = (): string =>
  `ends in zeros as if a spreadsheet had rounded it; ${SPREADSHEET_REMEDY} (if the value is right, use a YAML file)`;

function readKey(role: Role, { text, line }: Field, checks: Checks): Uint8Array {
  const fault = (cause: string): FileFault => new FileFault(`${LABELS[role]} ${cause}`, line);
  const written = bare(text);
  const hex = written.replace(/\b0x|[\s:-]/gi, '');
  const isHex = /^[0-9a-f]*$/i.test(hex);
  if (isHex && hex.length === KEY_DIGITS) {
    if (checks.fromTable && ROUNDED_KEY.test(hex)) throw fault(rounded());
    return fromHex(hex);
  }
  if (EXPONENT_FORM.test(written))
    throw fault(`is in exponent form: a spreadsheet has dropped digits; ${SPREADSHEET_REMEDY}`);
  if (!isHex) throw fault(`must be ${KEY_DIGITS} hexadecimal digits, and holds other characters`);
  const length = `has ${hex.length} hexadecimal digits, not ${KEY_DIGITS}`;
  const lostZeros = hex.length < KEY_DIGITS && /^\d+$/.test(hex);
  throw fault(lostZeros ? `${length}; if a spreadsheet has dropped its leading zeros, ${SPREADSHEET_REMEDY}` : length);
}

/** Where a type field says whether the value is OP or OPc, it has the last word. */
function operatorFields({ fields, line }: Entry): { op?: Field; opc?: Field } {
  const { op, opc, operatorType, operatorValue } = fields;
  if (!operatorValue && (!operatorType || (op && opc))) return { op, opc };
  const value = operatorValue ?? op ?? opc;
  const type = bare(operatorType?.text ?? '').toLowerCase();
  if (type === 'op') return { op: value };
  if (type === 'opc') return { opc: value };
  throw new FileFault('OP_Type must say whether the value is "op" or "opc"', operatorType?.line ?? line);
}

function readOpc(entry: Entry, k: Uint8Array, checks: Checks): Uint8Array {
  const { op, opc } = operatorFields(entry);
  const given = opc && readKey('opc', opc, checks);
  const derived = op && deriveOpc(k, readKey('op', op, checks));
  if (given && derived && !equalBytes(given, derived))
    checks.warnings.push({ line: op.line, text: 'OPc does not follow from this K and OP; OPc is used' });
  const chosen = given ?? derived;
  if (!chosen) throw new FileFault('OPc (or OP) is missing', entry.line);
  return chosen;
}

/** Undefined for a SIM whose algorithm is not Milenage. */
export function checkEntry(entry: Entry, checks: Checks): Subscriber | undefined {
  const { fields, line } = entry;
  const other = /xor|tuak|comp128/i.exec(fields.algorithm?.text ?? '');
  if (other) {
    const text = `skipped: this SIM uses ${other[0].toUpperCase()}, and only Milenage is supported`;
    checks.warnings.push({ line, text });
    return undefined;
  }
  if (!fields.imsi) throw new FileFault('IMSI is missing', line);
  const imsi = readImsi(fields.imsi, checks);
  if (!fields.k)
    throw new FileFault(
      fields.encryptedK ? "K is encrypted (EKI); decrypt it with the vendor's transport key first" : 'K is missing',
      line,
    );
  const k = readKey('k', fields.k, checks);
  return { imsi, k, opc: readOpc(entry, k, checks) };
}

/** An empty text counts as absent. OPc is used where both it and OP are given. */
export interface SubscriberText {
  imsi?: string;
  k?: string;
  opc?: string;
  op?: string;
}

/** One subscriber from text such as environment variables. An error names the field, and never its value. */
export function subscriberFromText(text: SubscriberText): Result<Subscriber> {
  const entry: Entry = { line: 1, fields: {} };
  for (const role of ['imsi', 'k', 'opc', 'op'] as const) addField(entry, role, { text: text[role] ?? '', line: 1 });
  return attempt(() => checkEntry(entry, { fromTable: false, warnings: [] })!);
}
