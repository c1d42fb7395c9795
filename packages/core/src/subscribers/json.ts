import { addField, countLineEnds, FileFault, roleOf, type Entries, type Entry } from './entries.ts';
import { readYaml } from './yaml.ts';

type JsonObject = Record<string, unknown>;

interface Source {
  text: string;
  line: number;
}

const isObject = (value: unknown): value is JsonObject => typeof value === 'object' && value !== null;

/** The outermost objects with their lines, whether they stand one to a line, spread out, or in an array. */
function* outerObjects(text: string): Generator<Source> {
  let depth = 0;
  let start = 0;
  let line = 1;
  let startLine = 1;
  let inString = false;
  for (let at = 0; at < text.length; at++) {
    const character = text[at]!;
    if (character === '\n') line++;
    else if (inString) {
      if (character === '\\') at++;
      else inString = character !== '"';
    } else if (character === '{') {
      if (depth++ === 0) [start, startLine] = [at, line];
    } else if (depth === 0) {
      if (!/[\s,[\]]/.test(character)) throw new FileFault('the JSON holds something other than objects', line);
    } else if (character === '"') inString = true;
    else if (character === '}' && --depth === 0) yield { text: text.slice(start, at + 1), line: startLine };
  }
  if (depth > 0)
    throw new FileFault('the JSON object that starts here is not closed; is the file cut short?', startLine);
  if (/^\s*\[/.test(text) && !text.trimEnd().endsWith(']'))
    throw new FileFault('the JSON array is not closed; is the file cut short?', line);
}

function parseStrictly(text: string): JsonObject | undefined {
  try {
    return JSON.parse(text) as JsonObject;
  } catch {
    return undefined;
  }
}

function toEntry(document: JsonObject, { text, line }: Source): Entry {
  const entry: Entry = { line, fields: {} };
  const oneLine = !text.includes('\n');
  for (const part of [document, document.security].filter(isObject))
    for (const name in part) {
      const role = roleOf(name);
      if (role === undefined || isObject(part[name])) continue;
      const linesDown = oneLine ? 0 : countLineEnds(text.slice(0, Math.max(0, text.indexOf(`"${name}"`))));
      addField(entry, role, { text: String(part[name]), line: line + linesDown });
    }
  return entry;
}

/** Open5GS's `subscribers` collection from mongoexport, or JSON with a `subscriber` or `subscribers` field. */
export function readJson(text: string): Entries {
  const found: Entries = { format: 'json', entries: [], warnings: [] };
  for (const source of outerObjects(text)) {
    const document = parseStrictly(source.text);
    const entry = document && toEntry(document, source);
    if (entry && Object.keys(entry.fields).length > 0) {
      found.entries.push(entry);
      if (isObject(document.security)) found.format = 'open5gs';
      continue;
    }
    // JSON is YAML too, and that reader knows the lines of nested objects and of syntax errors.
    const { entries, warnings } = readYaml(source.text, source.line);
    if (entries.length + warnings.length === 0) throw new FileFault('IMSI is missing', source.line);
    for (const nested of entries) found.entries.push(nested);
    found.warnings.push(...warnings);
  }
  return found;
}
