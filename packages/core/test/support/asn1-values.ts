import fc from 'fast-check';
import { fromHex } from '@s1n2/core/bytes';
import { codec, toTransportAddress, plmn, transportAddress, type PerType, type Shape } from '@s1n2/core/per';

export interface ValueOptions {
  /** Only what another decoder will also accept: decimal PLMNs, real address sizes, no opaque IEs. */
  sensible?: boolean;
  /** Every optional field is present. */
  full?: boolean;
}

const digits = (minLength: number, maxLength: number) =>
  fc.string({ unit: fc.constantFrom(...'0123456789'), minLength, maxLength });

const bytes = (minLength: number, maxLength: number) => fc.uint8Array({ minLength, maxLength, size: 'max' });

/** Uniform values nearly always take the most bytes, so the bounds and each shorter length are drawn too. */
const integers = (min: number, max: number) =>
  fc.oneof(
    fc.constantFrom(min, max),
    fc.tuple(fc.integer({ min: 0, max: max - min }), fc.nat(6)).map(([n, drop]) => min + Math.floor(n / 256 ** drop)),
    fc.integer({ min, max }),
  );

const bitStrings = (lengths: fc.Arbitrary<number>) =>
  lengths.chain((bitLength) =>
    bytes(Math.ceil(bitLength / 8), Math.ceil(bitLength / 8)).map((filled) => ({
      bytes: filled.map((byte, at) => (at === filled.length - 1 ? byte & (0xff << (-bitLength & 7)) : byte)),
      bitLength,
    })),
  );

function special(shape: Shape, { sensible }: ValueOptions) {
  if (shape === transportAddress.shape)
    return sensible
      ? fc.constantFrom(['10.1.2.3'], ['2001:db8::1'], ['10.1.2.3', '::1']).map((list) => toTransportAddress(...list))
      : bytes(1, 20);
  if (shape === plmn.type.shape && sensible)
    return fc.record({ mcc: digits(3, 3), mnc: digits(2, 3) }, { noNullPrototype: true });
  return undefined;
}

const constantBytes = (hex: string) => fc.constant(fromHex(hex));

/** Fields whose contents belong to another protocol, or decide which one that is. */
const SENSIBLE_FIELDS = {
  IMSI: digits(14, 15).map((rest) => `00101${rest.slice(5)}`),
  'RRC Container': constantBytes('80'),
  'UE History Information from the UE': constantBytes('000000'),
  'S1 Message': constantBytes('000f4003000000'),
  'NGAP Message': constantBytes('00094003000000'),
  NASC: constantBytes('0000000022000000'),
  'NAS Security Parameters to E-UTRAN': constantBytes('000000002200'),
  'NAS Security Parameters from E-UTRAN': constantBytes('01'),
  'NAS Security Parameters from NG-RAN': constantBytes('01'),
};

const isForeign = ({ name, type: { shape } }) =>
  shape.kind === 'opaque' || (shape.kind === 'octets' && name.startsWith('Last Visited'));

function fieldValues({ name, type }, options: ValueOptions) {
  if (options.sensible && name === 'Handover Type') return fc.constant(type.shape.names[0]);
  return (options.sensible && SENSIBLE_FIELDS[name]) || valuesOf(type, options);
}

/** Arbitrary values of any declared type, from its shape. */
export function valuesOf(
  { shape }: Pick<PerType<unknown>, 'shape'>,
  options: ValueOptions = {},
): fc.Arbitrary<unknown> {
  const replacement = special(shape, options);
  if (replacement) return replacement;
  const usable = (fields) => Object.entries(fields).filter(([, field]) => !options.sensible || !isForeign(field));
  switch (shape.kind) {
    case 'integer':
      return integers(shape.min, shape.max);
    case 'enumerated':
      return fc.constantFrom(...shape.names);
    case 'octets':
      return bytes(Math.max(shape.min, options.sensible ? 1 : 0), Math.min(shape.max, shape.min + 150));
    case 'opaque':
      return bytes(1, 8);
    case 'bits':
      return bitStrings(integers(shape.min, Math.min(shape.max, 200)));
    case 'text':
      return fc.string({ unit: fc.constantFrom(...'abcXYZ019 -.'), minLength: shape.min, maxLength: shape.max });
    case 'list':
      return fc.array(valuesOf(shape.item, options), { minLength: shape.min, maxLength: Math.min(shape.max, 2) });
    case 'mapped':
      return valuesOf(shape.inner, options).map(shape.from);
    case 'containing':
      return valuesOf(shape.inner, options).map(codec('contents', shape.inner).encode);
    case 'choice':
      return fc.oneof(
        ...usable(shape.fields).map(([kind, field]) => fieldValues(field, options).map((value) => ({ kind, value }))),
      );
    case 'record': {
      const fields = usable(shape.fields);
      const requiredKeys = fields.filter(([, field]) => options.full || !field.optional).map(([key]) => key);
      const model = Object.fromEntries(fields.map(([key, field]) => [key, fieldValues(field, options)]));
      return fc.record(model, { requiredKeys, noNullPrototype: true });
    }
  }
}

export const messagesOf = (type: string, ies, options?: ValueOptions) =>
  valuesOf({ shape: { kind: 'record', fields: ies } }, options).map((values) => ({ type, ...values }));
