import './diagnosis.css';
import { groupFindings, type Finding } from '@s1n2/core/diagnosis';
import type { ReactNode } from 'react';
import { isConcealed, useLab } from '../state/store.ts';
import { useStudy } from '../study/use-study.ts';
import { classes, counted } from '../ui/format.ts';
import { Empty, EventLinks, Facts, Wire } from '../ui/parts.tsx';
import { diagnoseEvents, findingFor, showFinding } from './findings.ts';

const OUTCOMES = { failed: 'Failed', recovered: 'Recovered', open: 'Noted' };

const CONFIDENCES = {
  certain: 'Certain: the events prove it.',
  likely: 'Likely: this fits the events best.',
  unknown: 'The events show the failure, but not its cause.',
};

const MOST_GROUPS = 50;

function Explanation({ finding, alike }: { finding: Finding; alike: Finding[] }): ReactNode {
  const run = useLab((state) => state.run);
  const { event, expected, came, cause, check, confidence, symptoms, frame } = finding;
  const rows = [...new Set(symptoms.flatMap((id) => run.rowOf(id)?.id ?? []))];
  const others = alike.filter((other) => other !== finding).map((other) => other.event);
  return (
    <Facts>
      {[
        ['First wrong step', <EventLinks key="" ids={[event]} view={run.event(event, 'key') ? 'keys' : 'message'} />],
        ['Frame', frame?.toString()],
        ['Expected', expected],
        ['Came', came],
        ['Cause', cause],
        ['What to check', check],
        ['Confidence', CONFIDENCES[confidence]],
        ['Showed as', rows.length > 0 && <EventLinks ids={rows} view="diagnosis" />],
        ['Also at', others.length > 0 && <EventLinks ids={others} view="diagnosis" />],
      ]}
    </Facts>
  );
}

const bringIntoView = (element: HTMLElement | null): void => void element?.scrollIntoView({ block: 'nearest' });

function Findings(): ReactNode {
  const findings = useStudy(diagnoseEvents);
  const run = useLab((state) => state.run);
  const selected = useLab((state) => state.selected);
  if (!findings) return <Empty title="Looking">The run is being searched for failures.</Empty>;
  if (!findings.ok) return <Empty title="The diagnosis failed">{findings.error}</Empty>;
  if (findings.value.length === 0)
    return (
      <Empty title="Nothing went wrong">
        No failure, failed check or expired guard timer shows up to the time on show.
      </Empty>
    );
  const current = findingFor(findings.value, run, selected) ?? findings.value[0]!;
  const groups = groupFindings(findings.value);
  const shown = groups.filter((group, i) => i < MOST_GROUPS || group.includes(current));
  return (
    <div className="scrolls findings">
      {shown.map((group, i) => {
        const open = group.includes(current);
        const finding = open ? current : group[0]!;
        const { outcome, title, procedure, phone } = finding;
        return (
          <article key={i} ref={open ? bringIntoView : undefined}>
            <button type="button" aria-expanded={open} onClick={() => showFinding(finding)}>
              <span className={classes('tag', outcome === 'failed' ? 'hue-bad' : 'hue-none')}>{OUTCOMES[outcome]}</span>{' '}
              <strong>
                <Wire>{title}</Wire>
              </strong>{' '}
              <small className="muted">
                <Wire>
                  {[procedure?.name, phone, group.length > 1 && `${group.length} times`].filter(Boolean).join(' · ')}
                </Wire>
              </small>
            </button>
            {open && <Explanation finding={finding} alike={group} />}
          </article>
        );
      })}
      {groups.length > shown.length && (
        <p className="padded muted">{`${counted(groups.length - shown.length, 'more kind')} of finding: select a failure to see its own.`}</p>
      )}
    </div>
  );
}

export function DiagnosisView(): ReactNode {
  const inLesson = useLab((state) => state.lesson !== undefined);
  if (!useLab(isConcealed)) return <Findings />;
  return (
    <Empty title="This one is yours to find">
      {`The diagnosis is held back until ${inLesson ? 'the lesson is finished' : 'the secret is revealed'}.`}
    </Empty>
  );
}
