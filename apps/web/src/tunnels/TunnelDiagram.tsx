import { formatRate } from '@s1n2/core/bytes';
import { roleName, type Direction, type Role, type System, type TunnelEnd, type TunnelView } from '@s1n2/core/trace';
import type { ReactNode } from 'react';
import { Explained } from '../glossary/Explained.tsx';
import { counted, formatBytes, formatTeid } from '../ui/format.ts';
import { hueOf, Wire } from '../ui/parts.tsx';

function Station({ role, ends }: { role: Role; ends: (TunnelEnd | undefined)[] }): ReactNode {
  const addresses = [...new Set(ends.flatMap((end) => end?.address ?? []))];
  return (
    <div className="station">
      <strong>
        <Explained focusable>{roleName(role)}</Explained>
      </strong>
      {addresses.map((address) => (
        <small key={address}>
          <Wire>{address}</Wire>
        </small>
      ))}
      {addresses.length === 0 && <small>no end</small>}
    </div>
  );
}

interface LegProps {
  system: System;
  title: string;
  /** The ends nearer the phone and nearer the core. */
  near?: TunnelEnd;
  far?: TunnelEnd;
}

/** Each arrow bears the TEID that its receiver chose. */
function Leg({ system, title, near, far }: LegProps): ReactNode {
  const way = (direction: Direction, receiver: TunnelEnd | undefined): ReactNode => (
    <span
      className={`flow ${direction} ${near && far ? '' : 'broken'}`}
      data-tip={`The TEID in ${direction} packets, chosen by their receiver`}
    >
      <span className="unseen">{direction} TEID </span>
      <code>{receiver ? formatTeid(receiver.teid) : 'none'}</code>
    </span>
  );
  return (
    <div className={`leg ${hueOf(system)}`}>
      <small>
        <Explained focusable>{title}</Explained>
      </small>
      {way('uplink', far)}
      {way('downlink', near)}
    </div>
  );
}

export function TunnelDiagram({ tunnel: { state, counters, rates } }: { tunnel: TunnelView }): ReactNode {
  const { ran, gatewayS1u, gatewayN3, core, ebi, qfis, sessionId } = state;
  const isEps = ebi !== undefined || sessionId === undefined;
  const s1u = ebi === undefined ? 'S1-U' : `S1-U · EBI ${ebi}`;
  const n3 = qfis.length === 0 ? 'N3' : `N3 · QFI ${qfis.join(', ')}`;
  const meter = (direction: Direction, title: string): ReactNode => (
    <div>
      <dt className="caption">{title}</dt>
      <dd>
        <strong>{formatRate(Math.round(rates[direction] / 10) * 10)}</strong>
        <small>{`${counted(counters?.[`${direction}Packets`] ?? 0, 'packet')} · ${formatBytes(counters?.[`${direction}Bytes`] ?? 0)}`}</small>
      </dd>
    </div>
  );
  return (
    <>
      <div className="tunnel-diagram" role="group" aria-label="Tunnel ends">
        <Station role={isEps ? 'enb' : 'gnb'} ends={[ran]} />
        {gatewayS1u || gatewayN3 ? (
          <>
            <Leg system="eps" title={s1u} near={ran} far={gatewayS1u} />
            <Station role="gateway" ends={[gatewayS1u, gatewayN3]} />
            <Leg system="5gs" title={n3} near={gatewayN3} far={core} />
          </>
        ) : (
          <Leg system={isEps ? 'eps' : '5gs'} title={isEps ? s1u : n3} near={ran} far={core} />
        )}
        <Station role={isEps && !gatewayS1u && !gatewayN3 ? 'sgw' : 'upf'} ends={[core]} />
      </div>
      <dl className="meters">
        {meter('uplink', 'Uplink →')}
        {meter('downlink', '← Downlink')}
        <div>
          <dt className="caption">Dropped</dt>
          <dd>
            <strong>{counted(counters?.dropped ?? 0, 'packet')}</strong>
          </dd>
        </div>
      </dl>
    </>
  );
}
