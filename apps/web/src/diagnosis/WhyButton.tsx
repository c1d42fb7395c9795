import { upTo } from '@s1n2/core/trace';
import { Stethoscope } from 'lucide-react';
import type { ReactNode } from 'react';
import { isConcealed, lab, momentOf, setLab, useLab } from '../state/store.ts';
import { Button } from '../ui/Button.tsx';
import { diagnoseEvents, findingFor, showFinding } from './findings.ts';

/** Opens the diagnosis at the first wrong step of the selected failure, or else of the run's first. */
async function explain(): Promise<void> {
  const { run, until } = momentOf(lab());
  const { selected } = lab();
  setLab({ view: 'diagnosis', returnTo: undefined });
  const findings = await diagnoseEvents(upTo(run.events, until));
  const unmoved = lab().run === run && lab().selected === selected && lab().view === 'diagnosis';
  if (!findings.ok || !unmoved) return;
  const finding = findingFor(findings.value, run, selected) ?? findings.value[0];
  if (finding) showFinding(finding);
}

export function WhyButton({ children = 'Why did it fail?' }: { children?: string }): ReactNode {
  if (useLab(isConcealed)) return null;
  return (
    <Button look="outlined" icon={Stethoscope} onClick={() => void explain()}>
      {children}
    </Button>
  );
}
