import type { Task } from '@s1n2/core/lessons';
import { Check, X } from 'lucide-react';
import { useState, type FormEvent, type ReactNode } from 'react';
import { Prose } from '../glossary/Explained.tsx';
import { isInStep, useLab } from '../state/store.ts';
import { Button } from '../ui/Button.tsx';
import { Verdict } from '../ui/parts.tsx';
import { answer, reveal, settles, type Attempt } from './player.ts';

const PLACEHOLDERS = { hex: 'Hex digits', number: 'A number', text: 'Your answer' };

interface ChoicesProps {
  task: Task;
  given: string;
  locked: boolean;
  open: boolean;
  onChoose(choice: string): void;
}

function Choices({ task, given, locked, open, onChoose }: ChoicesProps): ReactNode {
  return (
    <div className="options" role="radiogroup" aria-labelledby="ask">
      {task.choices!.map((choice, i) => (
        <label key={i}>
          <input
            type="radio"
            name="choice"
            checked={choice === given}
            disabled={locked}
            onChange={() => onChoose(choice)}
          />
          <span>{choice}</span>
          {open && choice === task.answer && <Check role="img" aria-label="the answer" size={15} />}
          {open && choice !== task.answer && choice === given && (
            <X className="bad" role="img" aria-label="wrong" size={15} />
          )}
        </label>
      ))}
    </div>
  );
}

function Outcome({ task, attempt, open }: { task: Task; attempt?: Attempt; open: boolean }): ReactNode {
  if (!open && !attempt) return null;
  if (!open && task.kind === 'choice') return <p className="muted">Noted. The presenter will reveal the answer.</p>;
  const solution = open ? `The answer is: ${task.answer}` : (task.hint ?? 'Try again.');
  return (
    <>
      {attempt ? (
        <Verdict good={attempt.correct}>{attempt.correct ? 'Right.' : `Wrong. ${solution}`}</Verdict>
      ) : (
        <p className="verdict">{solution}</p>
      )}
      {open && <Prose>{task.explain}</Prose>}
    </>
  );
}

/** The control that gave the answer may be gone or disabled, and the focus with it. */
function turnTo(outcome: HTMLElement | null): void {
  outcome?.scrollIntoView({ block: 'nearest' });
  if (document.activeElement?.matches('body, :disabled')) outcome?.focus();
}

/** A question to predict, or an exercise. Give it a new key for another step. */
export function TaskForm({ task, attempt, revealed }: { task: Task; attempt?: Attempt; revealed: boolean }): ReactNode {
  const [draft, setDraft] = useState<string>();
  const inStep = useLab(isInStep);
  const settled = settles(task, attempt);
  const open = revealed || (settled && !(inStep && task.kind === 'choice'));
  const locked = open || settled;
  const given = (locked ? undefined : draft) ?? attempt?.given ?? '';
  const submit = (event: FormEvent): void => {
    event.preventDefault();
    if (!locked && given.trim() !== '') answer(given);
  };
  return (
    <form className="task stack" onSubmit={submit}>
      <h4>{task.kind === 'choice' ? 'Predict' : 'Exercise'}</h4>
      <p id="ask">{task.ask}</p>
      {task.kind === 'choice' ? (
        <Choices {...{ task, given, locked, open }} onChoose={setDraft} />
      ) : (
        <input
          className="input mono"
          aria-labelledby="ask"
          placeholder={PLACEHOLDERS[task.kind]}
          autoComplete="off"
          spellCheck={false}
          maxLength={300}
          readOnly={locked}
          value={given}
          onChange={({ target }) => setDraft(target.value)}
        />
      )}
      {!locked && (
        <div className="line">
          <Button look="primary" type="submit" disabled={given.trim() === ''}>
            Check
          </Button>
          {!inStep && <Button onClick={reveal}>Show the answer</Button>}
        </div>
      )}
      <div className="outcome" aria-live="polite">
        {(open || attempt) && (
          <div key={`${open} ${attempt?.tries}`} ref={turnTo} tabIndex={-1} className="stack">
            <Outcome {...{ task, attempt, open }} />
          </div>
        )}
      </div>
    </form>
  );
}
