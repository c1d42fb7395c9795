import { parse } from 'csv-parse/browser/esm/sync';
import {
  addField,
  checkSize,
  countLineEnds,
  FileFault,
  roleOf,
  type Entries,
  type Entry,
  type Role,
} from './entries.ts';

type Columns = (Role | undefined)[];

interface Row {
  line: number;
  cells: string[];
}

const DELIMITERS = [',', ';', '\t', '|'];
/** The header, or srsRAN's first subscriber, must come within this many lines. */
const HEAD_LINES = 200;
const MAX_MEBIBYTES = 64;
const SRSRAN_COLUMNS: Columns = [undefined, 'algorithm', 'imsi', 'k', 'operatorType', 'operatorValue'];

const isComment = (text: string): boolean => /^[\s"]*#/.test(text);

/** A row number such as "#1" under a header "#" does not make a comment. */
const isCommentRow = ({ cells }: Row): boolean => isComment(cells[0]!) && !/^#\d+$/.test(cells[0]!);

function headerColumns(cells: string[]): Columns | undefined {
  const columns = cells.map(roleOf);
  return columns.includes('imsi') && (columns.includes('k') || columns.includes('encryptedK')) ? columns : undefined;
}

const isSrsranRow = (cells: string[]): boolean => /^(mil|xor)$/i.test(cells[1] ?? '') && cells.length > 3;

function splitRows(text: string, delimiter: string): Row[] {
  const rows: Row[] = [];
  const options = { delimiter, record_delimiter: '\n', relax_column_count: true, relax_quotes: true };
  let line = 1;
  const keep = (cells: string[]): null => {
    rows.push({ line, cells: cells.map((cell) => cell.trim()) });
    line += 1 + countLineEnds(cells.join(''));
    return null;
  };
  try {
    parse(text, { ...options, ltrim: true, on_record: keep });
  } catch {
    // The library's own message quotes the field.
    throw new FileFault('a quotation mark is opened and not closed', line);
  }
  return rows;
}

/** The delimiter under which a header or an srsRAN row appears; the most frequent one, if there are several. */
function findDelimiter(text: string): string | undefined {
  const head = text.split('\n', HEAD_LINES);
  const data = head.filter((line) => !isComment(line)).join('');
  const fits = (delimiter: string): boolean =>
    head.some((line) => {
      const cells = line.split(delimiter).map((cell) => cell.replaceAll('"', '').trim());
      return headerColumns(cells) !== undefined || isSrsranRow(cells);
    });
  return DELIMITERS.filter(fits).sort((a, b) => data.split(b).length - data.split(a).length)[0];
}

/** A title or a footnote holds nothing like an IMSI or a key, even a damaged one. */
const isProse = ({ cells }: Row): boolean => !cells.some((cell) => /[0-9a-f]{10}|\de\+\d/i.test(cell));

const isTotal = ({ cells }: Row): boolean =>
  /^(grand |sub)?(total|sum)\b/i.test(cells.find(Boolean) ?? '') &&
  !cells.some((cell) => /[0-9a-f]{32}/i.test(cell.replace(/[\s:]/g, '')));

function toEntry({ line, cells }: Row, columns: Columns): Entry {
  const entry: Entry = { line, fields: {} };
  columns.forEach((role, at) => addField(entry, role, { text: cells[at] ?? '', line }));
  return entry;
}

/** srsRAN's user_db.csv, or any table with a header. Undefined if the text is neither. */
export function readTable(text: string): Entries | undefined {
  const delimiter = findDelimiter(text);
  if (delimiter === undefined) return undefined;
  checkSize(text, 'CSV', MAX_MEBIBYTES);
  const found: Entries = { format: 'csv', entries: [], warnings: [] };
  let columns: Columns | undefined;
  for (const row of splitRows(text, delimiter)) {
    // Looking for a header again lets files be joined end to end.
    const header = isProse(row) ? headerColumns(row.cells) : undefined;
    columns = header ?? columns ?? (isSrsranRow(row.cells) ? SRSRAN_COLUMNS : undefined);
    if (header || !columns || isCommentRow(row) || isTotal(row)) continue;
    const entry = toEntry(row, columns);
    const { imsi, k } = entry.fields;
    if (!isProse(row) || (imsi && k)) found.entries.push(entry);
    else if (imsi ?? k) found.warnings.push({ line: row.line, text: 'skipped: the row holds no subscriber' });
  }
  if (columns?.includes('algorithm') && columns.includes('operatorType')) found.format = 'srsran';
  return found;
}
