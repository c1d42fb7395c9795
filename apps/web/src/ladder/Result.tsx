import { formatDuration, type EventId, type Procedure } from '@s1n2/core/trace';
import { Ban, Check, Ellipsis, X } from 'lucide-react';
import type { ReactNode } from 'react';

const ICONS = { success: Check, failure: X, interrupted: Ban, 'under way': Ellipsis };

/** How a procedure had ended by the event `until`, and how long it took. */
export function Result({ procedure, until }: { procedure: Procedure; until: EventId }): ReactNode {
  const end = procedure.end && procedure.end.id <= until ? procedure.end : undefined;
  const result = end?.result ?? 'under way';
  const Icon = ICONS[result];
  return (
    <span className={result === 'failure' ? 'result bad' : 'result'}>
      <Icon role="img" aria-label={result} size={13} />
      {end && formatDuration(end.time - procedure.start.time)}
    </span>
  );
}
