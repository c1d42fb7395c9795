// TS 24.301 5.6.2.2.
import { ProcedureFailure } from '../activity.ts';
import { paging } from '../mapping/resources.ts';
import { reportMapping } from '../links/explain.ts';
import { T3413 } from '../timers.ts';
import type { Flow, Input } from '../ue/inputs.ts';
import type { Ue } from '../ue/ue.ts';

/** Pages on every eNB in the phone's tracking areas, and gives the message with which the phone comes back. */
export function* page(ue: Ue): Flow<Input> {
  const { context, services } = ue;
  const sources = typeof ue.pagingDue === 'object' ? [ue.pagingDue] : [];
  const send = (): void => {
    for (const { enb, s1 } of services.sites) {
      const outgoing = paging(context, enb?.tacs ?? [], sources.length > 0);
      if (outgoing.message.tais.length > 0)
        reportMapping(ue, s1.send(outgoing.message, 0, ue.eventContext), 'eps', outgoing, sources);
    }
  };
  send();
  const answer = yield { timer: T3413, resend: send, accepts: ({ kind }) => kind === 'phone' };
  if (answer) return answer;
  ue.pagingDue = undefined;
  for (const { teid } of context.sessions) services.relay.dropWaiting(teid);
  throw new ProcedureFailure('the phone did not answer (T3413 ran out)');
}
