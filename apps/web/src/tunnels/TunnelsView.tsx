import './tunnels.css';
import { printable } from '@s1n2/core/bytes';
import { bothLegs, tunnelsAt, type TraceEvent, type TunnelView } from '@s1n2/core/trace';
import { useEffect, useMemo, useRef, type ReactNode } from 'react';
import { Explained } from '../glossary/Explained.tsx';
import { select } from '../state/selection.ts';
import { controlsOf, QUIET_MS, useLab, useMoment, type LabState } from '../state/store.ts';
import { capitalised, counted, formatSeconds, shortPhone } from '../ui/format.ts';
import { Empty, EventLink, Facts, Wire } from '../ui/parts.tsx';
import { PacketHeaders } from './PacketHeaders.tsx';
import { TunnelDiagram } from './TunnelDiagram.tsx';

const MOST_LISTED = 40;
const MOST_CHANGES = 20;

/** A live run that has gone quiet sends no report to say so, yet its rates must fall. */
const quietOf = (state: LabState): number =>
  state.quiet && !state.file && state.scrub === undefined && !controlsOf(state)?.paused ? QUIET_MS : 0;

function TunnelTable({ tunnels, chosen }: { tunnels: TunnelView[]; chosen: TunnelView }): ReactNode {
  const start = Math.max(0, Math.min(tunnels.indexOf(chosen) - MOST_LISTED / 2, tunnels.length - MOST_LISTED));
  const chosenRow = useRef<HTMLTableRowElement>(null);
  useEffect(() => void chosenRow.current?.scrollIntoView({ block: 'nearest' }), [chosen.state.id]);
  return (
    <div className="tunnel-list">
      <table aria-label="Tunnels">
        <thead>
          <tr>
            {['Phone', 'Address', 'APN', 'EBI', 'QFI', 'State'].map((name) => (
              <th key={name} scope="col" className="caption">
                <Explained>{name}</Explained>
              </th>
            ))}
          </tr>
        </thead>
        <tbody>
          {tunnels.slice(start, start + MOST_LISTED).map((tunnel) => {
            const { state, phone, status, changes } = tunnel;
            return (
              <tr
                key={state.id}
                ref={tunnel === chosen ? chosenRow : undefined}
                aria-current={tunnel === chosen || undefined}
                onClick={() => select(changes.at(-1)!.id)}
              >
                <td>
                  <button type="button">{printable(shortPhone(phone ?? 'unknown'))}</button>
                </td>
                {[state.ueAddresses[0], state.apn, state.ebi, state.qfis.join(', '), status].map((value, i) => (
                  <td key={i}>{printable(`${value ?? ''}`) || '—'}</td>
                ))}
              </tr>
            );
          })}
        </tbody>
      </table>
      {tunnels.length > MOST_LISTED && (
        <p className="muted padded">{`${MOST_LISTED} of ${counted(tunnels.length, 'tunnel')}. Choose a phone to see its own.`}</p>
      )}
    </div>
  );
}

function Changes({ tunnel: { changes } }: { tunnel: TunnelView }): ReactNode {
  const startTime = useLab((state) => state.startTime);
  const { run } = useMoment();
  return (
    <ol className="changes" aria-label="Changes">
      {changes.length > MOST_CHANGES && (
        <li className="muted">{counted(changes.length - MOST_CHANGES, 'earlier change')}</li>
      )}
      {changes.slice(-MOST_CHANGES).map(({ id, time, change, reason, cause }) => (
        <li key={id}>
          <span className="muted">{formatSeconds(time - startTime)}</span>
          <span>
            <Wire>{capitalised(change) + (reason === run.event(cause, 'pdu')?.name ? '' : `: ${reason}`)}</Wire>
            {cause !== undefined && (
              <>
                <span className="muted">, on </span>
                <EventLink id={cause} view="message">
                  {run.event(cause, 'pdu')?.name}
                </EventLink>
              </>
            )}
          </span>
        </li>
      ))}
    </ol>
  );
}

export function TunnelsView({ event }: { event?: TraceEvent }): ReactNode {
  const { run, until } = useMoment();
  const phone = useLab((state) => state.phone);
  const quiet = useLab(quietOf);
  const tunnels = useMemo(
    () => tunnelsAt(run, until, quiet).filter((tunnel) => phone === undefined || tunnel.phone === phone),
    [run, until, quiet, phone],
  );
  const named = event?.kind === 'tunnel' ? event.tunnel.id : event?.kind === 'pdu' ? event.tunnel : undefined;
  const owner = run.phoneOf(event?.id);
  const chosen =
    tunnels.find(({ state }) => state.id === named) ??
    tunnels.find((tunnel) => tunnel.phone === owner && tunnel.status !== 'removed') ??
    tunnels.findLast((tunnel) => tunnel.phone === owner) ??
    tunnels.at(-1);
  if (!chosen)
    return (
      <Empty title="No tunnel yet">
        A tunnel is made when a phone is given a PDN connection or a PDU session, near the end of its attach.
      </Empty>
    );

  const { state } = chosen;
  const packet = event?.kind === 'pdu' && event.tunnel === state.id ? event : chosen.lastPacket;
  return (
    <>
      <TunnelTable tunnels={tunnels} chosen={chosen} />
      <div className="scrolls padded tunnel" role="group" aria-label="Chosen tunnel" tabIndex={0}>
        <div className="stack">
          <TunnelDiagram tunnel={chosen} />
          <h3>
            {packet && packet === event ? 'The selected packet' : 'The latest packet'}{' '}
            <span className="muted">{printable(packet?.summary ?? '')}</span>
          </h3>
          {packet ? (
            <PacketHeaders legs={bothLegs(run, packet, until)} />
          ) : (
            <p className="muted">
              {chosen.counters
                ? 'All are counted but only a sample is kept, and none of it is from this tunnel.'
                : 'None has passed through this tunnel.'}
            </p>
          )}
          <h3>What made and changed it</h3>
          <Changes tunnel={chosen} />
          <Facts>
            {[
              ['Phone', chosen.phone],
              ['Addresses', state.ueAddresses.join(', ')],
              ['QCI', state.qci?.toString()],
              ['PDU session', state.sessionId?.toString()],
              ['Slice', state.slice],
            ]}
          </Facts>
        </div>
      </div>
    </>
  );
}
