import {
  type Codec,
  flag,
  list,
  octet,
  opaque,
  padded,
  part,
  prefixed,
  readTimes,
  record,
  special,
  uint,
} from '../schema/codec.ts';
import { choice, enumerated, named, nameOf } from '../schema/named.ts';
import type { FieldReader } from '../schema/reader.ts';
import type { FieldWriter } from '../schema/writer.ts';
import { formatPacketFilter, type PacketFilter, packetFilter, type TftFilter, tftFilter } from './packet-filter.ts';
import { scaledRate } from './rate-codecs.ts';
import type { ScaledRate } from './rates.ts';

export const TftOperation = named({
  ignore: [0, 'Ignore this element'],
  create: [1, 'Create new TFT'],
  delete: [2, 'Delete existing TFT'],
  addFilters: [3, 'Add packet filters'],
  replaceFilters: [4, 'Replace packet filters'],
  deleteFilters: [5, 'Delete packet filters'],
  none: [6, 'No TFT operation'],
});

export const QosRuleOperation = named({
  create: [1, 'Create new QoS rule'],
  delete: [2, 'Delete existing QoS rule'],
  addFilters: [3, 'Modify and add packet filters'],
  replaceFilters: [4, 'Modify and replace all packet filters'],
  deleteFilters: [5, 'Modify and delete packet filters'],
  keepFilters: [6, 'Modify without changing packet filters'],
});

export const QosFlowOperation = named({
  create: [1, 'Create new QoS flow description'],
  delete: [2, 'Delete existing QoS flow description'],
  modify: [3, 'Modify existing QoS flow description'],
});

interface Filters<F> {
  operation: number;
  /** At most 15. */
  filters: F[];
  /** In place of `filters`, with the operation `deleteFilters`. */
  filterIds?: number[];
}

/** TS 24.008 10.5.6.12; also the traffic flow aggregate. */
export interface Tft extends Filters<TftFilter> {
  parameters?: { id: number; contents: Uint8Array }[];
}

/** TS 24.501 9.11.4.13. A rule that is being deleted has no precedence and no QFI. */
export interface QosRule extends Filters<PacketFilter> {
  id: number;
  isDefault: boolean;
  precedence?: number;
  qfi?: number;
  /** Present only when requested. */
  segregation?: true;
}

/** TS 24.501 9.11.4.12 */
export interface QosFlowDescription {
  qfi: number;
  operation: number;
  /** The E bit: true to create, false to delete; in a modification, whether these parameters replace all others. */
  replaceAll: boolean;
  fiveQi?: number;
  guaranteedUplink?: ScaledRate;
  guaranteedDownlink?: ScaledRate;
  maximumUplink?: ScaledRate;
  maximumDownlink?: ScaledRate;
  /** In milliseconds. */
  averagingWindow?: number;
  ebi?: number;
}

const filterId = padded(8, uint(4));

function readFilters<F>(reader: FieldReader, operation: number, filter: Codec<F>): Filters<F> {
  const count = reader.number('Number of packet filters', 4);
  if (operation !== TftOperation.deleteFilters)
    return { operation, filters: readTimes(reader, count, 'Packet filter', filter) };
  return { operation, filters: [], filterIds: readTimes(reader, count, 'Packet filter identifier', filterId) };
}

function writeFilters<F>(writer: FieldWriter, value: Filters<F>, filter: Codec<F>): void {
  const { operation, filters, filterIds = [] } = value;
  const deleting = operation === TftOperation.deleteFilters;
  writer.bits((deleting ? filterIds : filters).length, 4);
  if (deleting) for (const id of filterIds) filterId.write(writer, id);
  else for (const each of filters) filter.write(writer, each);
}

const showFilters = ({ filters, filterIds = [] }: Filters<PacketFilter>): string[] => [
  ...filters.map(formatPacketFilter),
  ...filterIds.map((id) => `filter ${id}`),
];

const tftOperation = enumerated(3, TftOperation);

const tftParameters = list(
  'Parameter',
  record({
    id: part(
      'Identifier',
      choice(8, { 1: 'Authorization token', 2: 'Flow identifier', 3: 'Packet filter identifier' }),
    ),
    contents: part('Contents', prefixed(1, opaque)),
  }),
);

export const tft: Codec<Tft> = {
  shape: special('tft'),
  read(reader) {
    const operation = reader.field('Operation', tftOperation);
    const hasParameters = reader.field('Parameters included', flag);
    const filters = readFilters(reader, operation, tftFilter);
    return hasParameters ? { ...filters, parameters: tftParameters.read(reader) } : filters;
  },
  write(writer, value) {
    writeFilters(writer.bits(value.operation, 3).flag(value.parameters !== undefined), value, tftFilter);
    tftParameters.write(writer, value.parameters ?? []);
  },
  show: (value) => [nameOf(TftOperation, value.operation), ...showFilters(value)].join('; '),
};

const ruleOperation = enumerated(3, QosRuleOperation);

const ruleBody = prefixed<Omit<QosRule, 'id'>>(2, {
  shape: special('qosRuleBody'),
  read(reader) {
    const operation = reader.field('Operation', ruleOperation);
    const isDefault = reader.field('Default rule', flag);
    const rule: Omit<QosRule, 'id'> = { isDefault, ...readFilters(reader, operation, packetFilter) };
    if (reader.remaining > 0) rule.precedence = reader.number('Precedence', 8);
    if (reader.remaining === 0) return rule;
    reader.spare(1);
    if (reader.field('Segregation requested', flag)) rule.segregation = true;
    rule.qfi = reader.number('QFI', 6);
    return rule;
  },
  write(writer, rule) {
    writeFilters(writer.bits(rule.operation, 3).flag(rule.isDefault), rule, packetFilter);
    if (rule.precedence !== undefined) writer.bits(rule.precedence, 8);
    if (rule.qfi === undefined) return;
    if (rule.precedence === undefined) throw new RangeError('a QoS rule with a QFI needs a precedence');
    writer.bits(rule.segregation ? 1 : 0, 2).bits(rule.qfi, 6);
  },
});

export const qosRules: Codec<QosRule[]> = list<QosRule>('QoS rule', {
  shape: special('qosRule'),
  read: (reader) => ({ id: reader.number('Identifier', 8), ...ruleBody.read(reader) }),
  write: (writer, rule) => ruleBody.write(writer.bits(rule.id, 8), rule),
  show(rule) {
    const title = `${rule.isDefault ? 'Default rule' : 'Rule'} ${rule.id}`;
    const target = rule.qfi === undefined ? '' : ` for QFI ${rule.qfi}`;
    return [title + target, nameOf(QosRuleOperation, rule.operation), ...showFilters(rule)].join(', ');
  },
});

const ebiInHighHalf: Codec<number> = {
  ...uint(4),
  read(reader) {
    const ebi = reader.number('Value', 4);
    reader.spare(4);
    return ebi;
  },
  write: (writer, ebi) => writer.bits(ebi, 4).bits(0, 4),
};

type FlowParameter = Exclude<keyof QosFlowDescription, 'qfi' | 'operation' | 'replaceAll'>;

/** In the order of their identifiers, from 1. */
const FLOW_PARAMETERS = (
  [
    ['fiveQi', '5QI', octet],
    ['guaranteedUplink', 'GFBR uplink', scaledRate],
    ['guaranteedDownlink', 'GFBR downlink', scaledRate],
    ['maximumUplink', 'MFBR uplink', scaledRate],
    ['maximumDownlink', 'MFBR downlink', scaledRate],
    ['averagingWindow', 'Averaging window', uint(16, (milliseconds) => `${milliseconds} ms`)],
    ['ebi', 'EPS bearer identity', ebiInHighHalf],
  ] as [FlowParameter, string, Codec<unknown>][]
).map(([key, name, codec], index) => ({ id: index + 1, key, name, codec: prefixed(1, codec) }));

const unknownParameter = prefixed(1, opaque);
const flowOperation = enumerated(3, QosFlowOperation);

function readFlowParameter(reader: FieldReader, flow: Partial<Record<FlowParameter, unknown>>): void {
  const known = FLOW_PARAMETERS[reader.peek() - 1];
  const codec: Codec<unknown> = known?.codec ?? unknownParameter;
  const read = (): unknown => {
    reader.number('Identifier', 8);
    return codec.read(reader);
  };
  const value = reader.field(known?.name ?? 'Unknown parameter', { read, show: codec.show });
  if (known) flow[known.key] = value;
}

const parametersOf = (flow: QosFlowDescription): typeof FLOW_PARAMETERS =>
  FLOW_PARAMETERS.filter(({ key }) => flow[key] !== undefined);

export const qosFlows: Codec<QosFlowDescription[]> = list<QosFlowDescription>('QoS flow description', {
  shape: special('qosFlow'),
  read(reader) {
    reader.spare(2);
    const qfi = reader.number('QFI', 6);
    const operation = reader.field('Operation', flowOperation);
    reader.spare(5);
    reader.spare(1);
    const flow = { qfi, operation, replaceAll: reader.field('E bit', flag) };
    for (let left = reader.number('Number of parameters', 6); left > 0; left--)
      readFlowParameter(reader, flow as object);
    return flow;
  },
  write(writer, flow) {
    const parameters = parametersOf(flow);
    writer.bits(0, 2).bits(flow.qfi, 6).bits(flow.operation, 3).bits(0, 6);
    writer.flag(flow.replaceAll).bits(parameters.length, 6);
    for (const { id, key, codec } of parameters) codec.write(writer.u8(id), flow[key]);
  },
  show: (flow) =>
    [`QFI ${flow.qfi}`, nameOf(QosFlowOperation, flow.operation)]
      .concat(parametersOf(flow).map(({ key, name, codec }) => `${name} ${codec.show!(flow[key])}`))
      .join(', '),
});
