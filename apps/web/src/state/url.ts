import { CALM, ROW_GROUPS, type RowGroup } from '@s1n2/core/trace';
import { startLesson } from '../lessons/player.ts';
import { isInStep, lab, setLab, useLab, VIEWS, type LabState } from './store.ts';

/** Browsers refuse a page that rewrites its address too often. */
const WRITE_MS = 150;

function fragmentOf(state: LabState): string {
  const { selected, view, phone, text, scrub, hidden, lesson } = state;
  // A viewer's place is the presenter's, and a lesson from a file cannot be named.
  if (isInStep(state) || lesson?.text !== undefined) return '';
  if (lesson) return `lesson=${lesson.content.id}&step=${lesson.step + 1}`;
  const entries = {
    event: selected,
    view: view === 'message' ? undefined : view,
    ue: phone,
    find: text || undefined,
    at: scrub,
    hide: [...hidden].sort().join() === [...CALM].sort().join() ? undefined : hidden.join(' '),
  };
  const given = Object.entries(entries).flatMap(([name, value]) =>
    value === undefined ? [] : [[name, String(value)]],
  );
  return new URLSearchParams(given).toString();
}

/** Without the token, which a cookie now holds: a link can be passed on safely. */
export function linkToView(): string {
  const fragment = fragmentOf(lab());
  return `${location.origin}${location.pathname}${fragment && `#${fragment}`}`;
}

function readFragment(): void {
  const given = new URLSearchParams(location.hash.slice(1));
  const id = (name: string): number | undefined =>
    /^\d{1,15}$/.test(given.get(name) ?? '') ? Number(given.get(name)) : undefined;
  const lesson = given.get('lesson');
  const step = id('step');
  if (lesson !== null) return void startLesson({ id: lesson }, step && step - 1);
  const hidden = given.get('hide')?.split(' ');
  setLab({
    selected: id('event'),
    scrub: id('at'),
    view: VIEWS.find((view) => view === given.get('view')) ?? 'message',
    phone: given.get('ue') ?? undefined,
    text: given.get('find') ?? '',
    hidden: hidden?.filter((group): group is RowGroup => Object.hasOwn(ROW_GROUPS, group)) ?? CALM,
    following: id('event') === undefined,
    reveals: lab().reveals + 1,
  });
}

export function keepInUrl(): void {
  readFragment();
  addEventListener('hashchange', readFragment);
  let timer: number | undefined;
  useLab.subscribe(() => {
    timer ??= window.setTimeout(() => {
      timer = undefined;
      if (linkToView() !== location.href) history.replaceState(null, '', linkToView());
    }, WRITE_MS);
  });
}
