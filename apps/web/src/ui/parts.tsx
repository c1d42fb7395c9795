import { printable } from '@s1n2/core/bytes';
import { textOf, type EventId, type System } from '@s1n2/core/trace';
import { CircleCheck, EyeOff, TriangleAlert } from 'lucide-react';
import { Fragment, type ReactNode } from 'react';
import { Explained, Prose } from '../glossary/Explained.tsx';
import { goTo } from '../state/selection.ts';
import { useMoment, type View } from '../state/store.ts';

export const SYSTEM_NAMES: Record<System, string> = { eps: '4G', '5gs': '5G' };

/** The class that gives an element its system's hue. */
export const hueOf = (system: System | 'root' | undefined): string => `hue-${system ?? 'none'}`;

/** Text from the wire or a file: controls and direction marks become visible. */
export const Wire = ({ children }: { children: string | undefined }): ReactNode => (
  <Explained>{printable(children ?? '')}</Explained>
);

export const SystemTag = ({ system }: { system: System }): ReactNode => (
  <span className={`tag ${hueOf(system)}`}>{SYSTEM_NAMES[system]}</span>
);

/** Says why there is nothing to show. */
export function Empty({ title, children, action }: { title: string; children: string; action?: ReactNode }): ReactNode {
  return (
    <div className="empty">
      <strong>{title}</strong>
      <Prose>{children}</Prose>
      {action}
    </div>
  );
}

export function Verdict({ good, children }: { good: boolean; children: string }): ReactNode {
  const Icon = good ? CircleCheck : TriangleAlert;
  return (
    <p className={good ? 'verdict' : 'verdict bad'} role="status">
      <Icon aria-hidden size={15} />
      <span>
        <Wire>{children}</Wire>
      </span>
    </p>
  );
}

/** An error of several lines. */
export const Problems = ({ children }: { children: string | undefined }): ReactNode =>
  children?.split('\n').map((line, i) => (
    <Verdict key={i} good={false}>
      {line}
    </Verdict>
  ));

export type Fact = [name: string, value: ReactNode];

/** Names beside values. A fact without a value is left out. */
export function Facts({ children }: { children: Fact[] }): ReactNode {
  const known = children.filter(([, value]) => value !== undefined && value !== false && value !== '');
  if (known.length === 0) return null;
  return (
    <dl className="facts">
      {known.map(([name, value], i) => (
        <Fragment key={i}>
          <dt>
            <Explained focusable>{name}</Explained>
          </dt>
          <dd>{typeof value === 'string' ? <Wire>{value}</Wire> : value}</dd>
        </Fragment>
      ))}
    </dl>
  );
}

/** Names another event, and selects it when pressed. */
export function EventLink({ id, view, children }: { id: EventId; view?: View; children?: string }): ReactNode {
  const { run } = useMoment();
  const [event, row] = [run.event(id), run.rowOf(id)];
  if (!event || !row) return <span className="muted">{children ?? 'an event that is no longer held'}</span>;
  const { title, system } = event.kind === 'key' ? { title: event.name, system: 'root' as const } : textOf(row);
  return (
    <button
      type="button"
      className={`link ${hueOf(system)}`}
      onClick={() => goTo(event.kind === 'key' ? id : row.id, view)}
    >
      {printable(children ?? title)}
    </button>
  );
}

const MOST_LINKS = 12;

export function EventLinks({ ids, view }: { ids: EventId[]; view?: View }): ReactNode {
  return (
    <span className="links">
      {ids.slice(0, MOST_LINKS).map((id) => (
        <EventLink key={id} id={id} view={view} />
      ))}
      {ids.length > MOST_LINKS && <span className="muted">and {ids.length - MOST_LINKS} more</span>}
    </span>
  );
}

export const HiddenValue = (): ReactNode => (
  <span className="tag hue-none hatched">
    <EyeOff aria-hidden size={11} /> hidden
  </span>
);
