import { printable } from '@s1n2/core/bytes';
import type { ReactNode } from 'react';
import { Button } from '../ui/Button.tsx';
import { closeDialog } from '../ui/Dialog.tsx';
import { formatBytes, formatCount } from '../ui/format.ts';
import { Problems } from '../ui/parts.tsx';
import { cancelOpening, useOpening } from './open.ts';

export function leaveDialog(): void {
  cancelOpening();
  closeDialog();
}

/** How far an opening has come, or why it failed. */
export function Progress(): ReactNode {
  const { working, error } = useOpening();
  if (error) return <Problems>{error}</Problems>;
  if (!working) return null;
  const { phase = 'reading', done = 0, total } = working.progress ?? {};
  const amount = (value: number): string => (phase === 'reading' ? formatBytes(value) : formatCount(value));
  return (
    <div className="progress">
      <span className="clip">
        {`${phase === 'reading' ? 'Reading' : 'Analysing'} ${printable(working.name)}`}
        {total !== undefined && <span className="muted">{` · ${amount(done)} of ${amount(total)}`}</span>}
      </span>
      <Button look="outlined" onClick={cancelOpening}>
        Cancel
      </Button>
      <progress aria-label="Opening" value={total ? done : undefined} max={total} />
    </div>
  );
}
