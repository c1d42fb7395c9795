import { exportProgress, importProgress, NO_PROGRESS, type Progress } from '@s1n2/core/lessons';
import { create } from 'zustand';
import { withStorage } from '../state/preferences.ts';

const STORAGE_KEY = 's1n2.progress';

export const useProgress = create<Progress>(() => NO_PROGRESS);

function readStored(): void {
  withStorage(() => {
    const text = localStorage.getItem(STORAGE_KEY);
    if (text === null) return;
    const stored = importProgress(text);
    if (stored.ok) useProgress.setState(stored.value);
    // It may be a later release's, and is about to be written over.
    else localStorage.setItem(`${STORAGE_KEY}.unread`, text);
  });
}

export function changeProgress(change: (progress: Progress) => Progress): void {
  const changed = change(useProgress.getState());
  useProgress.setState(changed);
  withStorage(() => localStorage.setItem(STORAGE_KEY, exportProgress(changed)));
}

readStored();
// Another tab's work.
addEventListener('storage', ({ key }) => key === STORAGE_KEY && readStored());
