import fc from 'fast-check';
import { addressFromBytes } from '@s1n2/core/bytes';
import { type MessageLayout, networkNameOf, type Shape } from '@s1n2/core/nas';
import { FILTER_COMPONENTS } from '../../../src/nas/values/packet-filter.ts';

const bitsOf = (width: number) => fc.integer({ min: 0, max: 2 ** width - 1 });
const octets = (minLength: number, maxLength = minLength) => fc.uint8Array({ minLength, maxLength });
const textOf = (alphabet: string, minLength: number, maxLength: number) =>
  fc.string({ unit: fc.constantFrom(...alphabet), minLength, maxLength });
const digits = (min: number, max = min) => textOf('0123456789', min, max);
const some = (item, minLength = 0, maxLength = 3) => fc.array(item, { minLength, maxLength });
const record = (required, optional = {}) =>
  fc.record({ ...required, ...optional }, { requiredKeys: Object.keys(required), noNullPrototype: true });
const kind = (name: string, parts = {}) => record({ kind: fc.constant(name), ...parts });

const plmn = record({ mcc: digits(3), mnc: digits(2, 3) });
const ipv4 = octets(4).map(addressFromBytes);
const ipv6 = octets(16).map(addressFromBytes);
const imsi = kind('imsi', { digits: digits(6, 15) });
const imei = kind('imei', { digits: digits(15) });
const imeisv = kind('imeisv', { digits: digits(16) });
const sTmsi = { amfSetId: bitsOf(10), amfPointer: bitsOf(6), tmsi: bitsOf(32) };
const sst = { sst: bitsOf(8) };
const sd = { sd: bitsOf(24) };
const scaledRate = record({ unit: bitsOf(8), value: bitsOf(16) });

const partialTaiList = (width: number) =>
  fc.oneof(
    kind('tacs', { plmn, tacs: some(bitsOf(width), 1, 16) }),
    kind('range', { plmn, firstTac: bitsOf(width), count: fc.integer({ min: 1, max: 16 }) }),
    kind('tais', { tais: some(record({ plmn, tac: bitsOf(width) }), 1, 8) }),
  );

const address = (extra = {}) =>
  fc.oneof(
    record({ type: fc.constant(1), ipv4 }, extra),
    record({ type: fc.constant(2), interfaceId: octets(8) }, extra),
    record({ type: fc.constant(3), interfaceId: octets(8), ipv4 }, extra),
    record({ type: fc.constant(5) }),
  );

function filters(extra = {}) {
  const component = fc.oneof(
    ...Object.entries(FILTER_COMPONENTS).map(([name, [, , codec]]) =>
      valueOf(codec.shape).map((value) => ({ kind: name, ...value })),
    ),
  );
  const filter = record({ id: bitsOf(4), direction: bitsOf(2), components: some(component, 0, 2), ...extra });
  return fc.oneof(
    record({ operation: fc.constantFrom(1, 2, 3, 4, 6), filters: some(filter) }),
    record({ operation: fc.constant(5), filters: fc.constant([]), filterIds: some(bitsOf(4)) }),
  );
}

const merged = (...parts) => fc.tuple(...parts).map((values) => Object.assign({}, ...values));

const SPECIAL = {
  plmn: () => plmn,
  ipv4: () => ipv4,
  ipv6: () => ipv6,
  imeisv: () => digits(16),
  mobileIdentity: () => fc.oneof(kind('none'), imsi, imei, imeisv, kind('tmsi', { tmsi: bitsOf(32) })),
  epsIdentity: () =>
    fc.oneof(imsi, imei, kind('guti', { plmn, mmeGroupId: bitsOf(16), mmeCode: bitsOf(8), mTmsi: bitsOf(32) })),
  fiveGsIdentity: () =>
    fc.oneof(
      kind('none'),
      kind('suci', {
        plmn,
        routingIndicator: digits(0, 4),
        scheme: bitsOf(4),
        keyId: bitsOf(8),
        output: octets(0, 50),
      }),
      kind('nai', { supiFormat: fc.integer({ min: 1, max: 7 }), nai: textOf('ab.@é', 0, 20) }),
      kind('5g-guti', { plmn, amfRegionId: bitsOf(8), ...sTmsi }),
      kind('5g-s-tmsi', sTmsi),
      kind('mac', { bytes: octets(6) }),
      kind('eui64', { bytes: octets(8) }),
      imei,
      imeisv,
    ),
  partialTaiList16: () => partialTaiList(16),
  partialTaiList24: () => partialTaiList(24),
  epsQos: () => record({ qci: bitsOf(8) }, { rates: fc.constantFrom(4, 8, 12).chain((length) => octets(length)) }),
  networkIdentifier: () => some(textOf('abcXYZ019-', 1, 12)).map((labels) => labels.join('.')),
  pdnAddress: () => address(),
  pduAddress: () => address({ smfLinkLocal: ipv6 }),
  idSet: () => fc.subarray([...Array(16).keys()]),
  slice: () => fc.oneof(record(sst, { mapped: record(sst) }), record({ ...sst, ...sd }, { mapped: record(sst, sd) })),
  rejectedSlice: () => record({ cause: bitsOf(4), ...sst }, sd),
  pcoContainer: () =>
    record({ id: fc.oneof(bitsOf(6), fc.constantFrom(0x8021, 0xc023, 0xff00)), contents: octets(0, 20) }),
  tft: () =>
    merged(
      filters({ precedence: bitsOf(8) }),
      record({}, { parameters: some(record({ id: bitsOf(8), contents: octets(0, 4) })) }),
    ),
  qosRule: () =>
    merged(
      record({ id: bitsOf(8), isDefault: fc.boolean() }),
      filters(),
      fc.oneof(
        record({}, { precedence: bitsOf(8) }),
        record({ precedence: bitsOf(8), qfi: bitsOf(6) }, { segregation: fc.constant(true) }),
      ),
    ),
  qosFlow: () =>
    record(
      { qfi: bitsOf(6), operation: bitsOf(3), replaceAll: fc.boolean() },
      {
        fiveQi: bitsOf(8),
        guaranteedUplink: scaledRate,
        guaranteedDownlink: scaledRate,
        maximumUplink: scaledRate,
        maximumDownlink: scaledRate,
        averagingWindow: bitsOf(16),
        ebi: bitsOf(4),
      },
    ),
  networkName: () => fc.oneof(textOf('Lab @5€[ü', 0, 20), textOf('研究所 5G', 0, 20)).map(networkNameOf),
  timeZone: () => fc.integer({ min: -79, max: 79 }).map((quarters) => quarters * 15),
  year: () => fc.integer({ min: 2000, max: 2099 }),
  twoDigits: () => fc.integer({ min: 0, max: 99 }),
};

const mapValues = (object, change) => Object.fromEntries(Object.entries(object).map(([k, v]) => [k, change(v)]));

function valueOf(shape: Shape) {
  switch (shape.kind) {
    case 'number':
      return bitsOf(shape.width);
    case 'flag':
      return fc.boolean();
    case 'bytes':
      return octets(shape.min, Math.min(shape.max, shape.min + 14));
    case 'record':
      return record(mapValues(shape.parts, (part) => valueOf(part.codec.shape)));
    case 'list':
      return some(valueOf(shape.item), shape.min);
    case 'special':
      return SPECIAL[shape.name]();
  }
}

/** Any message of this type, from its declaration alone. */
export function messageOf(layout: MessageLayout) {
  const values = (elements) => Object.fromEntries(elements.map(({ key, codec }) => [key, valueOf(codec.shape)]));
  const mandatory = layout.mandatory.filter(({ constant }) => constant === undefined);
  return record({ type: fc.constant(layout.type), ...values(mandatory) }, values(layout.optional));
}
