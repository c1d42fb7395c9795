import './compare.css';
import { printable } from '@s1n2/core/bytes';
import { Pin } from 'lucide-react';
import { useCallback, type ReactNode } from 'react';
import type { TraceEvent } from '@s1n2/core/trace';
import { controlsOf, setLab, titleOf, useLab } from '../state/store.ts';
import { study } from '../study/study.ts';
import { useStudy } from '../study/use-study.ts';
import { Button } from '../ui/Button.tsx';
import { Dialog } from '../ui/Dialog.tsx';
import { Empty } from '../ui/parts.tsx';
import { Alignment } from './Alignment.tsx';
import { keepAsBaseline, useBaseline, type Baseline } from './baseline.ts';

function Compared({ baseline }: { baseline: Baseline }): ReactNode {
  const title = useLab(titleOf);
  const comparison = useStudy(
    useCallback((events: TraceEvent[]) => study('compare', [baseline.events, events]), [baseline]),
  );
  if (!comparison) return <Empty title="Aligning">The two runs are being laid side by side.</Empty>;
  if (!comparison.ok) return <Empty title="The comparison failed">{comparison.error}</Empty>;
  return <Alignment comparison={comparison.value} titles={[baseline.title, title]} />;
}

function NextRun({ baseline }: { baseline: Baseline }): ReactNode {
  const steers = useLab((state) => controlsOf(state) !== undefined);
  const others = [
    ...(steers
      ? ([
          ['run', 'Run a scenario'],
          ['faults', 'Choose a fault'],
        ] as const)
      : []),
    ['open', 'Open a file'] as const,
  ];
  return (
    <Empty
      title={`Kept: ${printable(baseline.title)}`}
      action={
        <div className="line">
          {others.map(([dialog, name]) => (
            <Button key={dialog} look="outlined" onClick={() => setLab({ dialog })}>
              {name}
            </Button>
          ))}
        </div>
      }
    >
      Now run or open another, and come back to Compare.
    </Empty>
  );
}

export default function CompareDialog(): ReactNode {
  const { baseline } = useBaseline();
  const empty = useLab((state) => state.lastId === 0);
  const isBaseline = useLab(({ run, lastId }) => run.event(lastId) === baseline?.events.at(-1));
  const keep = (
    <Button
      look={baseline ? 'outlined' : 'primary'}
      icon={Pin}
      disabled={empty}
      data-autofocus={!baseline || undefined}
      onClick={keepAsBaseline}
    >
      Keep this run as the baseline
    </Button>
  );
  return (
    <Dialog title="Compare two runs" wide>
      {!baseline ? (
        <Empty title="There is no baseline yet" action={keep}>
          Keep the run on show, then run or open another. The two are aligned message by message, and the first
          difference is marked down to the field or key.
        </Empty>
      ) : isBaseline ? (
        <NextRun baseline={baseline} />
      ) : (
        <>
          <Compared baseline={baseline} />
          <div className="line">
            <span className="muted">Messages, keys and checks are compared. Times are not.</span>
            <span className="push">{keep}</span>
          </div>
        </>
      )}
    </Dialog>
  );
}
