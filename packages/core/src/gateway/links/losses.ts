// Connections and links that end without our asking.
import type { NgapCause } from '../../ngap/index.ts';
import type { EventId } from '../../trace/index.ts';
import { s1Cause, s1CauseFor } from '../mapping/causes.ts';
import { suspendBearers } from '../ue/tunnels.ts';
import type { NgConnection, S1Connection } from './connections.ts';
import type { Site } from './site.ts';

export function loseS1(connection: S1Connection, reason: string, event?: EventId): void {
  const ue = connection.ue ?? connection.releasing?.ue;
  const wasCurrent = ue?.s1 === connection;
  connection.close();
  if (!ue) return;
  if (wasCurrent) {
    ue.cause = event;
    ue.setS1(undefined);
    ue.release ??= { cause: s1Cause('radioNetwork', 'radio-connection-with-ue-lost') };
    suspendBearers(ue, reason);
  }
  ue.signal(wasCurrent ? { type: 'RadioLost', reason } : { type: 'OtherConnectionEnded', connection }, event);
}

/** The phone cannot stay connected without the core, so its S1 connection follows. */
export function loseNg(connection: NgConnection, cause: NgapCause, event?: EventId): void {
  const { ue } = connection;
  connection.close();
  if (ue.ng !== connection) return;
  ue.cause = event;
  ue.setNg(undefined);
  if (!connection.ending)
    ue.release ??= {
      cause: s1CauseFor(cause),
      source: { kind: 'ng', message: { type: 'UEContextReleaseCommand' }, event },
    };
  ue.signal({ type: 'CoreReleased', cause, expected: connection.ending !== undefined }, event);
}

export function loseAmf(site: Site, reason: string): void {
  if (site.amf) site.linkChanged('ngap', 'down', reason);
  site.ng?.association.close();
  site.ng = undefined;
  site.amf = undefined;
  for (const connection of [...site.ngConnections.values()])
    loseNg(connection, { group: 'transport', name: 'transport-resource-unavailable' });
}

/** The eNB's phones go idle, and keep their contexts: they come back with a Service Request. */
export function loseEnb(site: Site, reason: string): void {
  if (site.enb) site.linkChanged('s1ap', 'down', reason);
  // Closing the NG association tells the core about all of them at once.
  site.ng?.association.close();
  for (const connection of site.s1Connections.values()) connection.open = false;
  loseAmf(site, 'its eNB is gone');
  for (const connection of [...site.s1Connections.values()]) loseS1(connection, reason);
  site.enb = undefined;
}

export function closeSite(site: Site, reason: string): void {
  site.services.sites.delete(site);
  site.s1.association.close();
  loseEnb(site, reason);
}

/** Also ends the site's own procedure, so it is not for use inside that. */
export function abandonSite(site: Site, reason: string): void {
  site.interruption = reason;
  site.mailbox.clear();
  closeSite(site, reason);
}
