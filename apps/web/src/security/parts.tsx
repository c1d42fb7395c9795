import { toHex } from '@s1n2/core/bytes';
import type { EventId } from '@s1n2/core/trace';
import { Fragment, type ReactNode } from 'react';
import { Explained } from '../glossary/Explained.tsx';
import { useMoment } from '../state/store.ts';
import { EventLink, HiddenValue } from '../ui/parts.tsx';

export const spaced = (bytes: Uint8Array): string => toHex(bytes).replace(/..(?!$)/g, '$& ');

/** Longer messages are cut here; the Message view shows them whole. */
const MOST_BYTES = 240;

export interface Segment {
  name: string;
  bytes: Uint8Array;
  hue?: string;
}

/** Bytes in their order on the wire, each part under its name. */
export function Segments({ children }: { children: Segment[] }): ReactNode {
  return (
    <dl className="segments">
      {children.map(({ name, bytes, hue = 'hue-none' }) => (
        <div key={name} className={hue}>
          <dt>
            <Explained>{name}</Explained>
          </dt>
          <dd className="mono">
            {spaced(bytes.subarray(0, MOST_BYTES))}
            {bytes.length > MOST_BYTES && ` … ${bytes.length - MOST_BYTES} more`}
          </dd>
        </div>
      ))}
    </dl>
  );
}

const PER_LINE = 12;

/** Two operands above their XOR, byte under byte. */
export function Sum({ children }: { children: [Segment, Segment, Segment] }): ReactNode {
  const { length } = children[0].bytes;
  const starts = Array.from({ length: Math.ceil(Math.min(length, MOST_BYTES) / PER_LINE) }, (_, i) => i * PER_LINE);
  return (
    <>
      {starts.map((start) => (
        <dl key={start} className="sum">
          {children.map(({ name, bytes, hue }, i) => (
            <Fragment key={name}>
              <dt>{`${['', '⊕ ', '= '][i]}${name}`}</dt>
              <dd className={`mono ${hue ?? ''}`}>{spaced(bytes.subarray(start, start + PER_LINE))}</dd>
            </Fragment>
          ))}
        </dl>
      ))}
      {length > MOST_BYTES && <p className="muted">and {length - MOST_BYTES} more bytes</p>}
    </>
  );
}

export function KeyValue({ id }: { id: EventId | undefined }): ReactNode {
  const key = useMoment().run.event(id, 'key');
  if (!key) return <span className="muted">not in this trace</span>;
  return (
    <>
      <EventLink id={key.id} /> {key.value ? <code className="whole">{key.value}</code> : <HiddenValue />}
    </>
  );
}
