import type { FieldNode } from '@s1n2/core/bytes';
import { useVirtualizer } from '@tanstack/react-virtual';
import { useEffect, useRef, type MouseEvent, type ReactNode } from 'react';
import { classes } from '../ui/format.ts';

const PER_LINE = 16;
const LINE_HEIGHT = 19;

type Span = Pick<FieldNode, 'startBit' | 'endBit'>;

const overlaps = (span: Span | undefined, startBit: number, bits: number): boolean =>
  span !== undefined && span.startBit < startBit + bits && startBit < span.endBit;

interface Props {
  title: string;
  bytes: Uint8Array;
  chosen?: Span;
  hovered?: Span;
  onPick(bit: number): void;
}

function picker(onPick: Props['onPick']): (event: MouseEvent) => void {
  return ({ target }) => {
    const bit = (target as HTMLElement).dataset.bit;
    if (bit !== undefined) onPick(Number(bit));
  };
}

function HexLine({ bytes, start, chosen, hovered }: Omit<Props, 'onPick' | 'title'> & { start: number }): ReactNode {
  const line = [...bytes.subarray(start, start + PER_LINE)];
  const part = (text: string, bit: number, bits: number): ReactNode => {
    const Tag = overlaps(chosen, bit, bits) ? 'mark' : 'span';
    return (
      <Tag key={bit} data-bit={bit} className={classes(overlaps(hovered, bit, bits) && 'hovered') || undefined}>
        {text}
      </Tag>
    );
  };
  return (
    <>
      <span className="offset">{start.toString(16).padStart(4, '0')}</span>
      <span className="digits">
        {line.map((byte, i) => (
          <span key={i}>
            {part((byte >> 4).toString(16), (start + i) * 8, 4)}
            {part((byte & 15).toString(16), (start + i) * 8 + 4, 4)}
          </span>
        ))}
      </span>
      <span className="letters" aria-hidden>
        {line.map((byte, i) => part(byte > 32 && byte < 127 ? String.fromCharCode(byte) : '·', (start + i) * 8, 8))}
      </span>
    </>
  );
}

export function HexPane({ title, onPick, ...shown }: Props): ReactNode {
  const scroller = useRef<HTMLDivElement>(null);
  const lines = useVirtualizer({
    count: Math.ceil(shown.bytes.length / PER_LINE),
    getScrollElement: () => scroller.current,
    estimateSize: () => LINE_HEIGHT,
    initialRect: { width: 400, height: 200 },
    overscan: 4,
  });
  const firstBit = shown.chosen?.startBit;
  useEffect(() => {
    if (firstBit !== undefined) lines.scrollToIndex(Math.floor(firstBit / 8 / PER_LINE));
  }, [lines, firstBit]);
  return (
    <div
      ref={scroller}
      className="hex mono"
      role="group"
      aria-label={`Bytes: ${title}`}
      tabIndex={0}
      onClick={picker(onPick)}
    >
      <div style={{ height: lines.getTotalSize() }}>
        {lines.getVirtualItems().map(({ index, start }) => (
          <div key={index} style={{ top: start }}>
            <HexLine {...shown} start={index * PER_LINE} />
          </div>
        ))}
      </div>
    </div>
  );
}

const MOST_BIT_BYTES = 3;

/** The bytes of a short field bit by bit, since many fields begin or end inside one. */
export function Bits({ bytes, chosen, onPick }: Pick<Props, 'bytes' | 'onPick'> & { chosen: Span }): ReactNode {
  const [first, end] = [Math.floor(chosen.startBit / 8), Math.ceil(chosen.endBit / 8)];
  if (end - first > MOST_BIT_BYTES || end === first) return null;
  return (
    <span className="bits mono" role="group" aria-label="Bits" onClick={picker(onPick)}>
      {Array.from({ length: (end - first) * 8 }, (_, i) => {
        const bit = first * 8 + i;
        const Tag = overlaps(chosen, bit, 1) ? 'mark' : 'span';
        return (
          <Tag key={bit} data-bit={bit}>
            {((bytes[bit >> 3] ?? 0) >> (7 - (bit & 7))) & 1}
          </Tag>
        );
      })}
    </span>
  );
}
