import type { FileProgress } from '@s1n2/core/capture';
import { Run } from '@s1n2/core/trace';
import { create } from 'zustand';
import { showLive } from '../state/connection.ts';
import { selectOpening } from '../state/selection.ts';
import { lab, setLab, START, type LabState, type Shown } from '../state/store.ts';
import { startJob, type Input, type KeySource } from './jobs.ts';

interface Opening extends KeySource {
  /** What is on show, kept so that it can be read again with other keys. */
  input?: Input;
  working?: { name: string; progress?: FileProgress };
  error?: string;
}

export const useOpening = create<Opening>(() => ({ showKeys: true }));

let abandon: (() => void) | undefined;
let openings = 0;

export function cancelOpening(): void {
  abandon?.();
  useOpening.setState({ working: undefined, error: undefined });
}

/** Shows a finished run in place of the session's. */
export function showInstead(name: string, warnings: string[], shown: Shown & Pick<LabState, 'lesson'>): void {
  useOpening.setState({ input: undefined });
  setLab({
    ...START,
    lesson: undefined,
    ...shown,
    file: { name, warnings, opening: ++openings },
    following: false,
    dialog: undefined,
    view: 'message',
    returnTo: undefined,
  });
}

/** What is on show stays until the new input has been read, and also if it is refused. */
export function open(input: Input, keys: KeySource = useOpening.getState()): void {
  cancelOpening();
  const name = input.kind === 'file' ? input.file.name : 'Pasted hex';
  const { keyFile, showKeys } = keys;
  const run = new Run();
  useOpening.setState({ working: { name } });
  if (lab().dialog !== 'paste') setLab({ dialog: 'open' });
  abandon = startJob({ kind: 'open', input, keyFile, showKeys }, (report) => {
    if (report.kind === 'progress') useOpening.setState({ working: { name, progress: report.progress } });
    if (report.kind === 'events') report.events.forEach((event) => run.add(event));
    if (report.kind === 'failed')
      useOpening.setState({ working: undefined, error: `${name} was not opened: ${report.error}` });
    if (report.kind !== 'opened') return;
    showInstead(name, report.warnings, { ...report.shown, run });
    useOpening.setState({ input, keyFile, showKeys, working: undefined });
    selectOpening();
  });
}

/** Keys apply at once to what is on show, and to whatever is opened next. */
export function setKeys(change: Partial<KeySource>): void {
  const opening = useOpening.getState();
  if (opening.input) return open(opening.input, { ...opening, ...change });
  useOpening.setState({ ...change, error: undefined });
  setLab({ dialog: 'open' });
}

/** A recording is text too, but says so on its first line. */
async function isKeyFile(file: File): Promise<boolean> {
  return /\.(ya?ml|csv|tsv|txt|jsonl?)$/i.test(file.name) && !/"format"\s*:/.test(await file.slice(0, 100).text());
}

/** Takes a capture or recording, a subscriber file, or one of each. */
export async function openFiles(files: File[]): Promise<void> {
  const areKeys = await Promise.all(files.map((file) => isKeyFile(file).catch(() => false)));
  const [keyFiles, others] = [true, false].map((wanted) => files.filter((_, i) => areKeys[i] === wanted)) as [
    File[],
    File[],
  ];
  const opening = useOpening.getState();
  if (keyFiles.length > 1 || others.length > 1) {
    useOpening.setState({ error: 'Give one capture or recording at a time, with at most one subscriber file.' });
    setLab({ dialog: 'open' });
  } else if (others[0])
    open({ kind: 'file', file: others[0] }, { ...opening, keyFile: keyFiles[0] ?? opening.keyFile });
  else if (keyFiles[0]) setKeys({ keyFile: keyFiles[0] });
}

export function closeFile(): void {
  useOpening.setState({ input: undefined });
  showLive();
}
