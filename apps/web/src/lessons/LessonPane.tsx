import './lessons.css';
import { progressIn, scoreOf, type ResolvedLesson } from '@s1n2/core/lessons';
import { ChevronLeft, ChevronRight, Crosshair, Printer, RotateCcw } from 'lucide-react';
import type { ReactNode } from 'react';
import { WhyButton } from '../diagnosis/WhyButton.tsx';
import { Prose } from '../glossary/Explained.tsx';
import { setLab, type OpenLesson } from '../state/store.ts';
import { Button } from '../ui/Button.tsx';
import { Verdict } from '../ui/parts.tsx';
import { goToStep, settles, startAgain } from './player.ts';
import { useProgress } from './progress.ts';
import { TaskForm } from './TaskForm.tsx';

export function Aims({ title, aims }: { title: string; aims: string[] }): ReactNode {
  return (
    <div className="aims">
      <p className="caption">{title}</p>
      <ul>
        {aims.map((aim, i) => (
          <li key={i}>{aim}</li>
        ))}
      </ul>
    </div>
  );
}

function Ending({ content }: { content: ResolvedLesson }): ReactNode {
  const { correct, tasks } = scoreOf(useProgress(), content);
  const { faults } = content.run;
  return (
    <>
      <div className="stack">
        <h3>Lesson finished</h3>
        {tasks > 0 && <Verdict good>{`${correct} of ${tasks} right.`}</Verdict>}
        {faults.length > 0 && (
          <>
            <p>{`This run had a fault switched on: ${faults.join(', ')}.`}</p>
            <WhyButton />
          </>
        )}
      </div>
      <Aims title="You should now be able to" aims={content.aims} />
    </>
  );
}

export function LessonPane({ lesson: { content, step: index, revealed } }: { lesson: OpenLesson }): ReactNode {
  const attempt = progressIn(useProgress(), content.id).answers[index];
  const { steps } = content;
  const step = steps[index];
  const waiting = step?.task && !revealed && !settles(step.task, attempt);
  return (
    <aside className="lesson" aria-label="Lesson">
      <div className="bar">
        <h2>{step ? `Step ${index + 1} of ${steps.length}` : 'The end'}</h2>
        <span className="push" />
        {step && <Button icon={Crosshair} tip="Select what this step is about" onClick={() => goToStep(index)} />}
        <Button icon={RotateCcw} tip="Forget my answers and start again" onClick={startAgain} />
        <Button icon={Printer} tip="Handout" onClick={() => setLab({ dialog: 'handout' })} />
      </div>
      <div
        key={`${content.id} ${index}`}
        className="lesson-body scrolls padded"
        role="group"
        aria-label="Step"
        tabIndex={0}
      >
        {step ? (
          <>
            <div className="stack">
              <h3>{step.title}</h3>
              <Prose>{step.text}</Prose>
            </div>
            {step.task && <TaskForm task={step.task} {...{ attempt, revealed }} />}
            {index === 0 && <Aims title="Aims of this lesson" aims={content.aims} />}
          </>
        ) : (
          <Ending content={content} />
        )}
      </div>
      <div className="lesson-foot line">
        <Button icon={ChevronLeft} disabled={index === 0} onClick={() => goToStep(index - 1)}>
          Back
        </Button>
        <progress aria-label="Steps done" value={index} max={steps.length} />
        <Button
          look={waiting ? 'outlined' : 'primary'}
          onClick={() => (step ? goToStep(index + 1) : setLab({ dialog: 'lessons' }))}
        >
          {!step ? 'More lessons' : index + 1 < steps.length ? 'Next' : 'Finish'}
          <ChevronRight aria-hidden size={15} />
        </Button>
      </div>
    </aside>
  );
}
