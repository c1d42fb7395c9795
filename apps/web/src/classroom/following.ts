import type { Presentation } from '@s1n2/core/lab';
import { ROW_GROUPS, type RowGroup } from '@s1n2/core/trace';
import { closeFile } from '../files/open.ts';
import { showLesson } from '../lessons/player.ts';
import { say } from '../commands/transcript.ts';
import { byItself, isByItself, isInStep, lab, setLab, START, useLab, VIEWS, type LabState } from '../state/store.ts';
import { study } from '../study/study.ts';

type SharedLesson = NonNullable<Presentation['lesson']>;

/** A viewer who changes one of these has wandered off. */
const ownView = (state: LabState): unknown[] => [
  ...(['selected', 'scrub', 'phone', 'text', 'folded', 'hidden', 'view', 'file'] as const).map((name) => state[name]),
  state.lesson?.step,
];

const isSame = (shared: SharedLesson | undefined, id: string | undefined, text: string | undefined): boolean =>
  shared !== undefined && shared.id === id && shared.text === text;

let loading: SharedLesson | undefined;

async function load(shared: SharedLesson): Promise<void> {
  const { id, text } = shared;
  if (isSame(loading, id, text)) return;
  loading = shared;
  const played = await study('lesson', text === undefined ? { id } : { text });
  if (loading === shared) loading = undefined;
  if (!isInStep(lab()) || !isSame(lab().room?.presentation?.lesson, id, text)) return;
  if (!played.ok) return say('error', `The presenter's lesson cannot be played here: ${played.error}`);
  byItself(() => showLesson({ ...played.value.content, id }, played.value.events, text));
}

function takeOver({ place, lesson: shared, concealed }: Presentation): void {
  const { lesson, file } = lab();
  if (shared && !isSame(shared, lesson?.content.id, lesson?.text)) return void load(shared);
  if (!shared && file) return closeFile();
  if (!place) return;
  setLab({
    ...START,
    ...place,
    folded: new Set(place.folded),
    hidden: place.hidden.filter((group): group is RowGroup => Object.hasOwn(ROW_GROUPS, group)),
    view: VIEWS.find((view) => view === place.view) ?? 'message',
    returnTo: undefined,
    reveals: lab().reveals + 1,
    ...(shared && lesson
      ? { lesson: { ...lesson, step: shared.step, revealed: shared.revealed, concealed } }
      : { secret: concealed }),
  });
}

/** On a viewer's page, shows what the presenter shows, until the viewer looks elsewhere. */
export function keepInStep(): void {
  useLab.subscribe((state, before) => {
    const presentation = state.room?.presentation;
    const news = state.room !== before.room;
    // A secret holds also for those who look around on their own.
    if (news && presentation?.place && !presentation.lesson && state.wandering)
      setLab({ secret: presentation.concealed });
    if (!isInStep(state)) return;
    const earlier = ownView(before);
    if (isInStep(before) && !isByItself() && ownView(state).some((value, i) => value !== earlier[i]))
      return setLab({ wandering: true });
    if (presentation && (news || !isInStep(before) || state.run !== before.run)) byItself(() => takeOver(presentation));
  });
}
