import { PRESENTATION_LIMITS, type Presentation } from '@s1n2/core/lab';
import { tell } from '../state/connection.ts';
import { isConcealed, lab, useLab, type LabState } from '../state/store.ts';

/** The room is told no more often than this. */
const TELL_MS = 80;

function presentationOf(state: LabState): Presentation {
  const { selected, scrub, phone, text, folded, hidden, view, following, file, lesson } = state;
  const place = {
    selected,
    scrub,
    view,
    following,
    phone: phone?.slice(0, PRESENTATION_LIMITS.text),
    text: text.slice(0, PRESENTATION_LIMITS.text),
    folded: [...folded].slice(0, PRESENTATION_LIMITS.folded),
    hidden: [...hidden],
  };
  return {
    place: file && !lesson ? undefined : place,
    lesson: lesson && { id: lesson.content.id, text: lesson.text, step: lesson.step, revealed: lesson.revealed },
    concealed: isConcealed(state),
  };
}

/** On the presenter's page, tells the room of each change to what is on show. */
export function keepPresenting(): void {
  let told: string | undefined;
  let timer: number | undefined;
  const present = (): void => {
    const { room, home, connection } = lab();
    if (room?.role !== 'presenter' || home !== 'bridge' || connection !== 'open') return void (told = undefined);
    const presentation = presentationOf(lab());
    const text = JSON.stringify(presentation);
    if (text !== told) tell({ type: 'present', presentation });
    told = text;
  };
  useLab.subscribe(({ room, secret }, before) => {
    if (room?.role !== 'presenter') return;
    // The room must hear that a fault is secret before it hears of the run.
    if (secret !== before.secret) present();
    timer ??= window.setTimeout(() => {
      timer = undefined;
      present();
    }, TELL_MS);
  });
}
