// What a UE does when nothing is asked of it. Procedures leave facts behind; this is the one place that acts on them.
import type { Site } from '../links/site.ts';
import { UPDATE_RETRY_SECONDS } from '../timers.ts';
import type { Flow } from '../ue/inputs.ts';
import { toPhone } from '../ue/phone-leg.ts';
import type { Ue } from '../ue/ue.ts';
import { nextDifference, syncBearers } from './bearer-sync.ts';
import { rekeyRadio } from './context-setup.ts';
import { cleanUp, detachForReattach } from './detach.ts';
import { page } from './paging.ts';
import { updatePeriodically } from './registration.ts';
import { release } from './release.ts';
import { giveUpFlow } from './session-modification.ts';
import { giveUpSession } from './session-release.ts';
import { start } from './start.ts';

/** After an AMF comes back, so many registrations a second are checked. */
const RECHECKS_PER_SECOND = 20;

export function settle(ue: Ue): Flow | undefined {
  const { eps, fiveGs, sessions } = ue.context;
  ue.cancelWake?.();
  ue.cancelWake = undefined;
  if (!eps.attached) {
    if (ue.s1 || ue.ng || fiveGs.registered || sessions.length > 0) return ue.named('Clean-up', cleanUp(ue));
    return void ue.services.ues.remove(ue);
  }
  if (ue.inService) return settleInService(ue);
  if (ue.s1 || ue.ng) return ue.named('Release', release(ue));
  return settleIdle(ue);
}

function settleInService(ue: Ue): Flow | undefined {
  const { eps, fiveGs, sessions } = ue.context;
  if (sessions.length === 0) return ue.named('Network detach', detachForReattach(ue));
  if (ue.information) toPhone(ue, ue.information.outgoing, [ue.information.source]);
  ue.information = undefined;
  if (ue.s1!.keys!.kAsme !== eps.security!.key) return ue.named('Radio key change', rekeyRadio(ue));
  const unsynced = sessions.find(nextDifference);
  if (unsynced) return syncBearers(ue, unsynced);
  if (fiveGs.lostSessions.length > 0)
    return ue.named('Session release', giveUpSession(ue, fiveGs.lostSessions.shift()!));
  if (fiveGs.lostFlows.length > 0) return ue.named('Session modification', giveUpFlow(ue, fiveGs.lostFlows.shift()!));
  return undefined;
}

function settleIdle(ue: Ue): Flow | undefined {
  const { eps, fiveGs, sessions } = ue.context;
  ue.release = undefined;
  if (ue.pagingDue) return pageAndServe(ue);
  if (ue.now >= eps.implicitDetachAt || sessions.length === 0) {
    ue.setAttached(false);
    return ue.named('Implicit detach', cleanUp(ue));
  }
  const updateDueAt = fiveGs.registered ? fiveGs.updateDueAt : Infinity;
  const isDue = ue.now >= updateDueAt;
  if (isDue && !ue.services.keeper?.isFrozen(ue)) return ue.named('Periodic registration', updatePeriodically(ue));
  const wakeAt = Math.min(isDue ? ue.now + UPDATE_RETRY_SECONDS * 1000 : updateDueAt, eps.implicitDetachAt);
  if (wakeAt < Infinity)
    ue.cancelWake = ue.services.host.clock.after(Math.ceil(wakeAt - ue.now), () => ue.signal({ type: 'Wake' }));
  return void ue.rest();
}

function* pageAndServe(ue: Ue): Flow {
  if (typeof ue.pagingDue === 'object') ue.cause = ue.pagingDue.event;
  const answer = yield* ue.named('Paging', page(ue));
  yield* start(ue, answer) ?? [];
}

/** An AMF that was away may have restarted. An idle phone would learn that only when it next had something to send. */
export function recheckRegistrations({ services, enb }: Site): void {
  let position = 0;
  for (const ue of services.ues.all) {
    const seen = ue.peek();
    if (seen.enb !== enb!.key || !seen.fiveGs.registered) continue;
    const { fiveGs } = ue.context;
    fiveGs.updateDueAt = Math.min(fiveGs.updateDueAt, ue.now + (position++ * 1000) / RECHECKS_PER_SECOND);
    ue.signal({ type: 'Wake' });
  }
}
