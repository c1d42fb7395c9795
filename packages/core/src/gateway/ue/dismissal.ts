import type { EventId } from '../../trace/index.ts';
import { NORMAL_RELEASE } from '../mapping/causes.ts';
import { removeSessions } from './tunnels.ts';
import type { Ue } from './ue.ts';

/** For a context that a newer one has replaced. It goes without a deregistration, which would end the newer one. */
export function dismiss(ue: Ue, reason: string, event?: EventId): void {
  ue.cause = event;
  ue.setAttached(false);
  ue.setRegistered(false);
  removeSessions(ue, reason[0]!.toUpperCase() + reason.slice(1));
  ue.services.ues.forgetNames(ue);
  ue.release = { cause: NORMAL_RELEASE };
  if (ue.ng) ue.ng.ending = 'owed';
  ue.signal({ type: 'MustEnd', reason }, event);
}
