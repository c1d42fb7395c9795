import type { KeyboardEvent, PointerEvent, ReactNode } from 'react';
import { SPLIT } from '../state/preferences.ts';
import { setLab, useLab } from '../state/store.ts';

const setSplit = (split: number): void => setLab({ split: Math.max(SPLIT.least, Math.min(split, SPLIT.most)) });

export function Splitter(): ReactNode {
  const split = useLab((state) => state.split);
  const onKeyDown = ({ key }: KeyboardEvent): void =>
    setSplit(split + ({ ArrowLeft: 0.03, ArrowRight: -0.03 }[key] ?? 0));
  const onPointerMove = ({ currentTarget, pointerId, clientX }: PointerEvent): void => {
    if (currentTarget.hasPointerCapture(pointerId)) setSplit(1 - clientX / innerWidth);
  };
  return (
    <div
      className="splitter"
      role="separator"
      aria-label="Width of the selection's pane"
      aria-orientation="vertical"
      aria-valuenow={Math.round(split * 100)}
      aria-valuemin={SPLIT.least * 100}
      aria-valuemax={SPLIT.most * 100}
      tabIndex={0}
      onKeyDown={onKeyDown}
      onPointerDown={({ currentTarget, pointerId }) => currentTarget.setPointerCapture(pointerId)}
      onPointerMove={onPointerMove}
    />
  );
}
