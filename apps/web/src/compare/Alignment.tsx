import { printable } from '@s1n2/core/bytes';
import {
  differencesOf,
  MOST_COMPARED_STEPS,
  type ComparedRow,
  type Comparison,
  type Difference,
  type Step,
} from '@s1n2/core/diagnosis';
import { roleName, systemOf } from '@s1n2/core/trace';
import { useVirtualizer } from '@tanstack/react-virtual';
import { Equal, EqualNot, Minus, Plus } from 'lucide-react';
import { useEffect, useRef, useState, type KeyboardEvent, type ReactNode } from 'react';
import { goTo } from '../state/selection.ts';
import { Button } from '../ui/Button.tsx';
import { closeDialog } from '../ui/Dialog.tsx';
import { classes, counted, formatCount } from '../ui/format.ts';
import { Facts, hueOf, Verdict, Wire } from '../ui/parts.tsx';

const STATUSES = {
  same: { icon: Equal, words: 'the same in both' },
  changed: { icon: EqualNot, words: 'differs' },
  'left-only': { icon: Minus, words: 'only in the baseline' },
  'right-only': { icon: Plus, words: 'only in this run' },
};

const ROW_HEIGHT = 24;
const MOST_DIFFERENCES = 40;

const titleOf = ({ left, right }: ComparedRow): string => (right ?? left)!.title;

function StepName({ step }: { step?: Step }): ReactNode {
  if (!step) return <span />;
  const { event, title } = step;
  const where =
    event.kind === 'key'
      ? 'key'
      : event.kind === 'check'
        ? `${roleName(event.by)} checks`
        : `${roleName(event.from.role)} → ${roleName(event.to.role)}`;
  return (
    <span className={classes('clip', hueOf(event.kind === 'key' ? 'root' : systemOf(event)))}>
      <small>{where}</small> {printable(title)}
    </span>
  );
}

/** A key that only one run has is shown with what it was made from. */
function loneKey({ left, right }: ComparedRow): Difference[] {
  const step = left && right ? undefined : (left ?? right);
  if (step?.event.kind !== 'key') return [];
  const facts = { 'Derived from': step.parents.join(', ') || 'nothing', Value: step.event.value ?? 'hidden' };
  return Object.entries(facts).map(([name, value]) => ({ path: [name], [left ? 'left' : 'right']: { value } }));
}

function Differences({ row, differences }: { row: ComparedRow; differences: Difference[] }): ReactNode {
  const value = (side: Difference['left']): ReactNode =>
    side ? <code>{printable(side.value)}</code> : <span className="muted">absent</span>;
  return (
    <div className="differences stack" role="group" aria-label="Differences" tabIndex={0}>
      <h3>
        <Wire>{titleOf(row)}</Wire>{' '}
        <span className="muted">{STATUSES[differences.length > 0 ? 'changed' : row.status].words}</span>
      </h3>
      {(differences.length > 0 ? differences : loneKey(row))
        .slice(0, MOST_DIFFERENCES)
        .map(({ path, left, right }, i) => (
          <div key={i}>
            <h4>
              <Wire>{path.slice(path.length > 1 ? 1 : 0).join(' › ')}</Wire>
            </h4>
            <Facts>
              {[
                ['Baseline', value(left)],
                ['This run', value(right)],
              ]}
            </Facts>
          </div>
        ))}
      {differences.length > MOST_DIFFERENCES && (
        <p className="muted">{`and ${differences.length - MOST_DIFFERENCES} more`}</p>
      )}
    </div>
  );
}

function verdictOf({ rows, first, truncated }: Comparison): string {
  const limit = truncated ? ` Only the first ${formatCount(MOST_COMPARED_STEPS)} steps were compared.` : '';
  if (!first) return `No difference in ${counted(rows.length, 'step')}.${limit}`;
  const row = rows[first.row]!;
  const path = first.differences[0]?.path.join(' › ') ?? `${titleOf(row)} is ${STATUSES[row.status].words}`;
  return `First difference, at step ${first.row + 1}: ${path}.${limit}`;
}

export function Alignment({ comparison, titles }: { comparison: Comparison; titles: [string, string] }): ReactNode {
  const { rows, first } = comparison;
  const [picked, setPicked] = useState<number>();
  const index = Math.min(picked ?? first?.row ?? 0, rows.length - 1);
  const row = rows[index];
  const scroller = useRef<HTMLDivElement>(null);
  const list = useVirtualizer({
    count: rows.length,
    getScrollElement: () => scroller.current,
    estimateSize: () => ROW_HEIGHT,
    scrollPaddingStart: 2 * ROW_HEIGHT,
    scrollPaddingEnd: 5 * ROW_HEIGHT,
    overscan: 6,
  });
  useEffect(() => list.scrollToIndex(index), [list, index]);
  const next = rows.findIndex(({ status }, i) => i > index && status !== 'same');
  const onKeyDown = (event: KeyboardEvent): void => {
    const by = { ArrowDown: 1, ArrowUp: -1, PageDown: 10, PageUp: -10 }[event.key];
    if (!by) return;
    event.preventDefault();
    setPicked(Math.max(0, Math.min(index + by, rows.length - 1)));
  };
  const show = ({ event }: Step): void => {
    closeDialog();
    goTo(event.id, event.kind === 'key' ? 'keys' : 'message');
  };
  const items = list.getVirtualItems();
  return (
    <>
      <Verdict good={!first}>{verdictOf(comparison)}</Verdict>
      <div className="alignment">
        <div className="pair heads">
          <strong className="clip">{printable(`Baseline: ${titles[0]}`)}</strong>
          <span />
          <strong className="clip">{printable(`This run: ${titles[1]}`)}</strong>
        </div>
        <div className="line heads">
          <Button className="small" disabled={!first} onClick={() => setPicked(undefined)}>
            First difference
          </Button>
          <Button className="small" disabled={next < 0} onClick={() => setPicked(next)}>
            Next
          </Button>
          <Button className="small push" disabled={!row?.right} onClick={() => show(row!.right!)}>
            Show in the ladder
          </Button>
        </div>
        <div
          ref={scroller}
          className="scrolls"
          role="listbox"
          aria-label="Aligned steps"
          aria-activedescendant={items.some((item) => item.index === index) ? `pair-${index}` : undefined}
          tabIndex={0}
          onKeyDown={onKeyDown}
        >
          <div role="presentation" style={{ height: list.getTotalSize() }}>
            {items.map(({ index: i, start }) => {
              const { status, left, right } = rows[i]!;
              const { icon: Icon, words } = STATUSES[status];
              return (
                <div
                  key={i}
                  id={`pair-${i}`}
                  role="option"
                  aria-selected={i === index}
                  className={classes('pair', status !== 'same' && 'unlike')}
                  style={{ top: start, height: ROW_HEIGHT }}
                  onClick={() => setPicked(i)}
                >
                  <StepName step={left} />
                  <Icon role="img" aria-label={words} size={14} />
                  <StepName step={right} />
                </div>
              );
            })}
          </div>
        </div>
        {row && <Differences row={row} differences={index === first?.row ? first.differences : differencesOf(row)} />}
      </div>
    </>
  );
}
