import { attempt, type FieldNode } from '../bytes/index.ts';
import { CAUSES, hasSecurityHeader, layoutOfBytes, protocolOf } from './protocols.ts';
import { decodeMessage } from './schema/decode.ts';
import type { Values } from './schema/fields.ts';
import type { MessageLayout } from './schema/message.ts';
import { FieldReader } from './schema/reader.ts';
import type { NasDirection, NasSystem } from './security/index.ts';
import { formatCause } from './values/causes.ts';

/** Real containers nest three deep at most; deeper ones stay bytes. */
const MAX_DEPTH = 4;

const UNREADABLE = 'Unreadable NAS Message';

function isPlain(system: NasSystem, bytes: Uint8Array): boolean {
  const protocol = protocolOf(system, bytes);
  return protocol !== undefined && !hasSecurityHeader(protocol, bytes);
}

/** Describes the bits of `source` that `root` spans. */
function describeInto(root: FieldNode, system: NasSystem, source: Uint8Array, direction?: NasDirection): void {
  const reader = Object.assign(new FieldReader(source, root), { position: root.startBit, end: root.endBit });
  const outcome = attempt(() => {
    const layout = layoutOfBytes(system, source.subarray(root.startBit / 8, root.endBit / 8), direction);
    root.name = layout.name;
    decodeMessage(reader, layout, {});
  });
  if (outcome.ok) return;
  root.error = outcome.error;
  if (reader.node === root && root.children) reader.node = reader.note('Unreadable rest', reader.position);
  if (reader.node !== root) Object.assign(reader.node!, { error: outcome.error, endBit: reader.end });
}

/** A container that holds a protected message keeps its `carries` mark, for whoever has the keys. */
function expandContainers(message: FieldNode, source: Uint8Array, depth: number): void {
  for (const element of message.children ?? []) {
    const contents = element.children?.at(-1);
    if (!contents?.carries) continue;
    const system = contents.carries === 'nas-eps' ? 'eps' : '5gs';
    const bytes = source.subarray(contents.startBit / 8, contents.endBit / 8);
    if (protocolOf(system, bytes) && !isPlain(system, bytes)) continue;
    delete contents.carries;
    if (!isPlain(system, bytes) || depth >= MAX_DEPTH) continue;
    delete contents.value;
    contents.name = UNREADABLE;
    describeInto(contents, system, source);
    element.value = contents.name;
    expandContainers(contents, source, depth + 1);
  }
}

function describe(system: NasSystem, bytes: Uint8Array, direction?: NasDirection): FieldNode {
  const root: FieldNode = { name: UNREADABLE, startBit: 0, endBit: bytes.length * 8 };
  describeInto(root, system, bytes, direction);
  expandContainers(root, bytes, 1);
  return root;
}

/** The field tree of a plain message, containers expanded. On bad bytes the root and the failed field have `error`. */
export const describeEps = (bytes: Uint8Array, direction?: NasDirection): FieldNode =>
  describe('eps', bytes, direction);

/** The field tree of a plain message, containers expanded. On bad bytes the root and the failed field have `error`. */
export const describe5gs = (bytes: Uint8Array): FieldNode => describe('5gs', bytes);

export interface NasSummary {
  /** Display names, outer first. */
  names: string[];
  /** Why, in a reject, failure or status; or why the bytes could not be read. */
  failure?: string;
}

const REFUSAL = /(Reject|Failure|Status)$/;

function failureOf({ type, protocol }: MessageLayout, { cause }: Values): string | undefined {
  if (type === 'AuthenticationReject') return 'Authentication was not accepted';
  // The AMF returns a session message that it could not forward in DL NAS Transport, with a cause.
  const refuses = REFUSAL.test(type) || type === 'DownlinkNasTransport';
  return refuses && typeof cause === 'number' ? formatCause(CAUSES[protocol], cause) : undefined;
}

function summarise(system: NasSystem, bytes: Uint8Array, direction?: NasDirection, depth: number = 1): NasSummary {
  const found = attempt(() => layoutOfBytes(system, bytes, direction));
  if (!found.ok) return { names: [UNREADABLE], failure: found.error };
  const layout = found.value;
  const message: Values = {};
  const outcome = attempt(() => decodeMessage(new FieldReader(bytes), layout, message));
  const names = [layout.name];
  const failures = [failureOf(layout, message), outcome.ok ? undefined : outcome.error];
  for (const { key, carries } of depth < MAX_DEPTH ? [...layout.mandatory, ...layout.optional] : []) {
    const inner = carries?.(message);
    const contents = message[key] as Uint8Array | undefined;
    if (!inner || !contents || !isPlain(inner, contents)) continue;
    const summary = summarise(inner, contents, undefined, depth + 1);
    // An initial 5GS message carries a fuller copy of itself, which needs no second name.
    names.push(...summary.names.filter((name) => name !== layout.name));
    failures.push(summary.failure);
  }
  const failure = failures.filter(Boolean).join('; ');
  return failure ? { names, failure } : { names };
}

export const summariseEps = (plain: Uint8Array, direction?: NasDirection): NasSummary =>
  summarise('eps', plain, direction);

export const summarise5gs = (plain: Uint8Array): NasSummary => summarise('5gs', plain);
