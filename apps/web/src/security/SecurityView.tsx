import './security.css';
import { journeyOf, nasTitle, type EventOf, type Journey, type Row, type Run } from '@s1n2/core/trace';
import { ArrowLeft, ArrowRight } from 'lucide-react';
import { useState, type ReactNode } from 'react';
import { Prose } from '../glossary/Explained.tsx';
import { rowsOf } from '../state/selection.ts';
import { lab, useMoment } from '../state/store.ts';
import { MappingTable } from '../translation/TranslationView.tsx';
import { Button } from '../ui/Button.tsx';
import { Empty, EventLink, hueOf, SYSTEM_NAMES } from '../ui/parts.tsx';
import { protectionOf } from '../ladder/protection.ts';
import { legSteps, type Step } from './leg-steps.tsx';

interface Stage {
  title: string;
  hue: string;
  steps: Step[];
}

function crossing({ received, mapping, sent }: Journey): string {
  if (received && sent)
    return `The gateway reads ${nasTitle(received)} in clear and writes ${nasTitle(sent)}. No key, COUNT or MAC crosses with it.`;
  if (sent) return `${nasTitle(sent)} has no counterpart in NAS on the other leg: the gateway writes it itself.`;
  return `${nasTitle(received!)} has no counterpart in NAS on the other leg${mapping ? '' : ': it ends at the gateway'}.`;
}

function stagesOf(run: Run, journey: Journey): Stage[] {
  const { received, mapping, sent } = journey;
  const leg = (nas: EventOf<'nas'> | undefined, way: string): Stage[] =>
    nas ? [{ title: `${SYSTEM_NAMES[nas.system]} ${way}`, hue: hueOf(nas.system), steps: legSteps(run, nas) }] : [];
  const body = (
    <>
      <Prose>{crossing(journey)}</Prose>
      {mapping && <MappingTable mapping={mapping} />}
    </>
  );
  // A capture, even of the gateway, does not say what was made from what.
  const middle =
    run.mappingsOf.size > 0 ? [{ title: 'Gateway', hue: 'hue-none', steps: [{ name: 'Translation', body }] }] : [];
  return [...leg(received, 'in'), ...middle, ...leg(sent, 'out')];
}

function CipheredExample(): ReactNode {
  const example = rowsOf(lab()).find(({ nas }) => nas?.some((message) => protectionOf(message) === 'ciphered'));
  return example && <EventLink id={example.id}>Go to a ciphered message</EventLink>;
}

export function SecurityView({ row }: { row: Row }): ReactNode {
  const { run, until } = useMoment();
  const [place, setPlace] = useState<string>();
  const [which, setWhich] = useState(0);
  const nas = row.nas?.[which] ?? row.nas?.[0];
  if (!nas)
    return (
      <Empty title="No NAS message here" action={<CipheredExample />}>
        Only NAS is ciphered and signed between the phone and the core. Choose a message with a lock or a shield.
      </Empty>
    );

  const stages = stagesOf(run, journeyOf(run, nas, until));
  const steps = stages.flatMap((stage) => stage.steps);
  const at = Math.max(
    steps.findIndex(({ name }) => name === place),
    0,
  );
  const step = steps[at]!;
  const stage = stages.find((each) => each.steps.includes(step))!;
  return (
    <>
      <div className="stages">
        {row.nas!.length > 1 && (
          <select
            className="input"
            aria-label="NAS message"
            value={which}
            onChange={({ target }) => setWhich(Number(target.value))}
          >
            {row.nas!.map((each, i) => (
              <option key={each.id} value={i}>
                {nasTitle(each)}
              </option>
            ))}
          </select>
        )}
        {stages.map(({ title, hue, steps: own }) => (
          <div key={title} className={`stage ${hue}`} role="group" aria-label={title}>
            <h4>{title}</h4>
            <div>
              {own.map((each) => (
                <button
                  key={each.name}
                  type="button"
                  aria-current={each === step ? 'step' : undefined}
                  onClick={() => setPlace(each.name)}
                >
                  {each.name}
                </button>
              ))}
            </div>
          </div>
        ))}
      </div>
      <div
        key={step.name}
        className={`scrolls padded step ${stage.hue}`}
        role="group"
        aria-label={`Step: ${step.name}`}
        tabIndex={0}
      >
        <div className="stack">
          {step.body}
          {steps.every(({ name }) => !name.startsWith('MAC')) && at === 0 && (
            <p>
              <CipheredExample />
            </p>
          )}
        </div>
      </div>
      <div className="line step-bar">
        <Button
          look="outlined"
          icon={ArrowLeft}
          aria-disabled={at === 0}
          onClick={() => setPlace(steps[Math.max(at - 1, 0)]!.name)}
        >
          Back
        </Button>
        <span className="muted" role="status">{`Step ${at + 1} of ${steps.length}: ${step.name}`}</span>
        <Button
          look="outlined"
          aria-disabled={at === steps.length - 1}
          onClick={() => setPlace((steps[at + 1] ?? step).name)}
        >
          Next <ArrowRight aria-hidden size={15} />
        </Button>
      </div>
    </>
  );
}
