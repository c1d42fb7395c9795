import {
  exportProgress,
  importProgress,
  MOST_LESSON_BYTES,
  MOST_PROGRESS_CHARACTERS,
  scoreOf,
  type Lesson,
} from '@s1n2/core/lessons';
import { CircleCheck, Download, FileUp, Upload } from 'lucide-react';
import { useState, type ReactNode } from 'react';
import { saveAs } from '../files/save.ts';
import { Button } from '../ui/Button.tsx';
import { closeDialog, Dialog } from '../ui/Dialog.tsx';
import { Problems, Verdict } from '../ui/parts.tsx';
import { Picker } from '../ui/Picker.tsx';
import { LESSONS } from './library.ts';
import { startLesson, useLessonProblem } from './player.ts';
import { changeProgress, useProgress } from './progress.ts';

const complain = (problem: string | undefined): void => useLessonProblem.setState({ problem });

/** One byte past `most` is read, so that the reader can refuse the file for its size. */
function withText(file: File, most: number, take: (text: string) => unknown): void {
  file
    .slice(0, most + 1)
    .text()
    .then(take, () => complain(`${file.name} could not be read.`));
}

function Standing({ lesson }: { lesson: Lesson }): ReactNode {
  const progress = useProgress();
  const record = progress.lessons[lesson.id];
  const { correct, tasks } = scoreOf(progress, lesson);
  if (!record) return <span className="muted">{lesson.minutes} min</span>;
  if (!record.finished) return <span>{`Step ${record.step + 1} of ${lesson.steps.length}`}</span>;
  return (
    <span className="line">
      <CircleCheck role="img" aria-label="finished" size={14} /> {`${correct} of ${tasks} right`}
    </span>
  );
}

export default function LessonsDialog(): ReactNode {
  const { problem } = useLessonProblem();
  const progress = useProgress();
  const [imported, setImported] = useState(false);
  const next = LESSONS.find(({ id }) => !progress.lessons[id]?.finished) ?? LESSONS[0];
  const takeProgress = (text: string): void => {
    const merged = importProgress(text, useProgress.getState());
    if (merged.ok) changeProgress(() => merged.value);
    complain(merged.ok ? undefined : merged.error);
    setImported(merged.ok);
  };
  const close = (): void => {
    complain(undefined);
    closeDialog();
  };
  return (
    <Dialog title="Lessons" wide onClose={close}>
      <Problems>{problem}</Problems>
      {imported && !problem && <Verdict good>The progress was imported.</Verdict>}
      <ol className="lesson-list">
        {LESSONS.map((lesson, i) => (
          <li key={lesson.id}>
            <button
              type="button"
              data-autofocus={lesson === next || undefined}
              onClick={() => void startLesson({ id: lesson.id })}
            >
              <span className="muted">{i + 1}</span> <strong>{lesson.title}</strong> <Standing lesson={lesson} />{' '}
              <span className="muted about">{lesson.summary}</span>
            </button>
          </li>
        ))}
      </ol>
      <div className="line wraps">
        <Picker icon={FileUp} onPick={([file]) => withText(file!, MOST_LESSON_BYTES, (text) => startLesson({ text }))}>
          Load a lesson file
        </Picker>
        <span className="muted push">Progress is kept in this browser.</span>
        <Button
          look="outlined"
          icon={Download}
          onClick={() => saveAs(new Blob([exportProgress(progress)]), 's1n2-progress.json')}
        >
          Export progress
        </Button>
        <Picker icon={Upload} onPick={([file]) => withText(file!, MOST_PROGRESS_CHARACTERS, takeProgress)}>
          Import progress
        </Picker>
      </div>
    </Dialog>
  );
}
