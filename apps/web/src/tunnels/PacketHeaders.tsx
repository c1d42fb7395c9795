import { fromHex, toHex } from '@s1n2/core/bytes';
import { decodeGtpu, qfiOf } from '@s1n2/core/gtpu';
import { roleName, systemOf, type EventOf } from '@s1n2/core/trace';
import type { ReactNode } from 'react';
import { Segments, type Segment } from '../security/parts.tsx';
import { EventLink, hueOf, Verdict } from '../ui/parts.tsx';

/** TS 29.281 5.1. */
const MANDATORY_BYTES = 8;
const OPTIONAL_BYTES = 4;

function Header({ packet }: { packet: EventOf<'pdu'> }): ReactNode {
  const bytes = fromHex(packet.bytes);
  const decoded = decodeGtpu(bytes);
  if (!decoded.ok) return <Verdict good={false}>{decoded.error}</Verdict>;
  const hue = hueOf(systemOf(packet));
  const header = bytes.subarray(0, decoded.value.payload.byteOffset - bytes.byteOffset);
  const qfi = qfiOf(decoded.value);
  const segments: Segment[] = [
    { name: 'Flags, type, length', bytes: header.subarray(0, 4) },
    { name: 'TEID', bytes: header.subarray(4, MANDATORY_BYTES), hue },
    { name: 'Options', bytes: header.subarray(MANDATORY_BYTES, MANDATORY_BYTES + OPTIONAL_BYTES) },
    {
      name: qfi === undefined ? 'Extensions' : `QFI ${qfi}`,
      bytes: header.subarray(MANDATORY_BYTES + OPTIONAL_BYTES),
      hue,
    },
  ];
  return <Segments>{segments.filter((segment) => segment.bytes.length > 0)}</Segments>;
}

function payloadOf({ bytes }: EventOf<'pdu'>): string | undefined {
  const decoded = decodeGtpu(fromHex(bytes));
  return decoded.ok ? toHex(decoded.value.payload) : undefined;
}

/** One packet's GTP-U header on each leg that it was seen on. */
export function PacketHeaders({ legs }: { legs: EventOf<'pdu'>[] }): ReactNode {
  const [before, after] = legs.map(payloadOf);
  return (
    <>
      {legs.map((packet) => (
        <div key={packet.id} className="packet">
          <EventLink
            id={packet.id}
            view="message"
          >{`${roleName(packet.from.role)} → ${roleName(packet.to.role)}`}</EventLink>
          <Header packet={packet} />
        </div>
      ))}
      {before && before === after && (
        <p className="muted">{`The ${before.length / 2} bytes behind the header are the same on both legs.`}</p>
      )}
    </>
  );
}
