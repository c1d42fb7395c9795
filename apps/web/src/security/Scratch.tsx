import { equalBytes, fromHex, toHex } from '@s1n2/core/bytes';
import { NAS_COUNT_LIMIT, summarise5gs, summariseEps, type NasKeys } from '@s1n2/core/nas';
import { reopen, type EventOf } from '@s1n2/core/trace';
import { RotateCcw } from 'lucide-react';
import { useState, type KeyboardEvent, type ReactNode } from 'react';
import { Prose } from '../glossary/Explained.tsx';
import { Button } from '../ui/Button.tsx';
import { classes } from '../ui/format.ts';
import { Facts, Verdict } from '../ui/parts.tsx';

const MOST_BYTES = 128;
const BITS = [7, 6, 5, 4, 3, 2, 1, 0];

/** A copy of a protected message to tamper with. */
export function Scratch({ nas, keys }: { nas: EventOf<'nas'>; keys: NasKeys }): ReactNode {
  const original = fromHex(nas.wire);
  const trueCount = nas.security!.count;
  const [wire, setWire] = useState(original);
  const [countText, setCountText] = useState(`${trueCount}`);
  const [at, setAt] = useState(Math.min(original.length, MOST_BYTES) - 1);

  const count = /^\d+$/.test(countText) && Number(countText) < NAS_COUNT_LIMIT ? Number(countText) : undefined;
  const opened = count === undefined ? undefined : reopen(keys, nas, wire, count);
  const valid = opened !== undefined && equalBytes(opened.computedMac, opened.envelope.mac);
  const changed = !equalBytes(wire, original) || count !== trueCount;
  const reading =
    opened && (nas.system === 'eps' ? summariseEps(opened.plain, nas.direction) : summarise5gs(opened.plain));
  const shown = [...wire.subarray(0, MOST_BYTES)];

  const verdict = (): string => {
    if (count === undefined) return `COUNT must be a whole number below ${NAS_COUNT_LIMIT}.`;
    if (!opened) return 'The header no longer says that the message is protected, so a receiver would discard it.';
    if (!valid) return 'The MAC fails: a receiver would discard this copy.';
    return changed ? 'The MAC still holds: it does not cover the header before it.' : 'The MAC holds for this copy.';
  };
  const reset = (): void => {
    setWire(original);
    setCountText(`${trueCount}`);
  };
  const onKeyDown = (event: KeyboardEvent): void => {
    const by = { ArrowLeft: -1, ArrowRight: 1 }[event.key];
    if (!by) return;
    event.preventDefault();
    setAt(Math.max(0, Math.min(at + by, shown.length - 1)));
  };

  return (
    <section className="scratch stack" aria-label="Scratch copy">
      <div className="line">
        <h3>Tamper with a copy</h3>
        <Button icon={RotateCcw} className="small push" disabled={!changed} onClick={reset}>
          Reset
        </Button>
      </div>
      <Prose>Choose a byte and flip a bit of it, or change COUNT. The run is not touched.</Prose>
      <div
        className="scratch-bytes mono"
        role="listbox"
        aria-label="Bytes of the copy"
        aria-orientation="horizontal"
        aria-activedescendant={`scratch-${at}`}
        tabIndex={0}
        onKeyDown={onKeyDown}
      >
        {shown.map((byte, i) => (
          <span
            key={i}
            id={`scratch-${i}`}
            role="option"
            aria-selected={i === at}
            className={classes(byte !== original[i] && 'altered')}
            onClick={() => setAt(i)}
          >
            {toHex(Uint8Array.of(byte))}
          </span>
        ))}
      </div>
      <div className="line wraps">
        <span className="muted">Byte {at}</span>
        <span className="scratch-bits mono">
          {BITS.map((bit) => (
            <button
              key={bit}
              type="button"
              aria-label={`Flip bit ${bit + 1}`}
              aria-pressed={((wire[at]! ^ original[at]!) & (1 << bit)) !== 0}
              onClick={() => setWire(wire.map((byte, i) => (i === at ? byte ^ (1 << bit) : byte)))}
            >
              {(wire[at]! >> bit) & 1}
            </button>
          ))}
        </span>
        <label className="line push">
          <span className="muted">COUNT</span>
          <input
            className="input mono"
            type="number"
            min={0}
            max={NAS_COUNT_LIMIT - 1}
            value={countText}
            onChange={({ target }) => setCountText(target.value)}
          />
        </label>
      </div>
      <Verdict good={valid}>{verdict()}</Verdict>
      {opened && (
        <Facts>
          {[
            ['MAC in the copy', <code key="">{toHex(opened.envelope.mac)}</code>],
            ['MAC of the copy', <code key="">{toHex(opened.computedMac)}</code>],
            ['Would read as', reading?.names.join(' + ')],
          ]}
        </Facts>
      )}
    </section>
  );
}
