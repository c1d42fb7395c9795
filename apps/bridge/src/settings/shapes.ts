import { z } from 'zod';

export const isMap = (input: unknown): input is Record<string, unknown> =>
  typeof input === 'object' && input !== null && !Array.isArray(input);

const bare = (name: string): string => name.toLowerCase().replace(/[^a-z0-9]/g, '');

/** Levenshtein's, with a swap of neighbours counted as one. */
function editDistance(a: string, b: string): number {
  const rows = [Array.from({ length: b.length + 1 }, (_, j) => j)];
  for (let i = 1; i <= a.length; i++) {
    const [above, row] = [rows[i - 1]!, [i]];
    for (let j = 1; j <= b.length; j++) {
      const swapped = a[i - 1] === b[j - 2] && a[i - 2] === b[j - 1] ? (rows[i - 2]?.[j - 2] ?? Infinity) : Infinity;
      row[j] = Math.min(above[j]! + 1, row[j - 1]! + 1, above[j - 1]! + Number(a[i - 1] !== b[j - 1]), swapped + 1);
    }
    rows.push(row);
  }
  return rows[a.length]![b.length]!;
}

/** A known name may be dotted, for a field of a section further in. */
function adviceOn(unknown: string, known: string[], further: string[]): string {
  const name = bare(unknown).slice(0, 40);
  const [nearest] = [...known, ...further]
    .map((field) => ({
      field,
      distance: Math.min(editDistance(name, bare(field)), editDistance(name, bare(field.split('.').at(-1)!))),
    }))
    .sort((a, b) => a.distance - b.distance);
  if (!nearest || nearest.distance > Math.max(1, name.length / 3))
    return `is not a setting; here there are ${known.join(', ')}`;
  const [outer, inner] = nearest.field.split('.');
  return `is not a setting; did you mean ${inner ? `${inner}, under ${outer}` : outer}?`;
}

type Shape = Record<string, z.ZodType>;
export type Section<Fields extends Shape> = z.ZodType<z.output<z.ZodObject<Fields>>, unknown>;

const fieldsOfSection = new WeakMap<object, string[]>();

/**
 * A map with these fields and no others. The message on unknown fields has a line for each. `expand` turns a short form,
 * written as one value, into the map.
 */
export function section<Fields extends Shape>(
  fields: Fields,
  expand?: { form: string; read(text: string): object | undefined },
): Section<Fields> {
  const names = Object.keys(fields);
  const further = Object.entries(fields).flatMap(([name, field]) =>
    (fieldsOfSection.get(field instanceof z.ZodOptional ? field.unwrap() : field) ?? []).map(
      (inner) => `${name}.${inner}`,
    ),
  );
  const map = z.strictObject(fields, {
    error: (issue) =>
      issue.code === 'unrecognized_keys'
        ? issue.keys.map((key) => adviceOn(key, names, further)).join('\n')
        : `must be ${expand ? `${expand.form}, or ` : ''}a map of ${names.join(', ')}`,
  });
  const schema = z.preprocess(
    (input) => (typeof input !== 'string' ? input : expand ? (expand.read(input.trim()) ?? input) : input || {}),
    map,
  );
  fieldsOfSection.set(schema, names);
  return schema;
}

export function optional<Fields extends Shape>(
  fields: Fields,
): { [Name in keyof Fields]: z.ZodOptional<Fields[Name]> } {
  return z.object(fields).partial().shape;
}

/** One item needs no brackets, and plain values may share a line with commas between them. */
export function listOf<Item>(item: z.ZodType<Item>, fewest: 0 | 1, most: number): z.ZodType<Item[], unknown> {
  return z.preprocess(
    (input) => (typeof input === 'string' ? input.split(',').filter(Boolean) : isMap(input) ? [input] : input),
    z.array(item).min(fewest, 'is empty; give an entry, or leave it out').max(most, `has more than ${most} entries`),
  );
}
