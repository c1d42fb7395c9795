import { formatDuration } from '../../trace/index.ts';
import { ofKind } from '../evidence.ts';
import { nameOf, type Rule } from './rule.ts';

/** The timers of TS 24.301 begin with T34, and those of TS 24.501 with T35. */
const noAnswer: Rule = ({ first, before, after, outcome }) => {
  if (first.kind !== 'timer') return undefined;
  const toCore = first.name.startsWith('T35');
  const [system, peer] = toCore ? ['5gs', 'core'] : ['eps', 'phone'];
  const request = ofKind(before, 'nas').find((nas) => nas.system === system && nas.action === 'protect');
  const asked = first.name === 'T3413' ? undefined : request;
  const waited = formatDuration(first.milliseconds);
  const common = {
    event: (asked ?? first).id,
    expected: `An answer to ${asked ? `the ${nameOf(asked)}` : 'the paging'} within ${waited} (${first.name})`,
  };
  const news = ofKind(after, 'nas').filter((nas) => nas.system === system && nas.action === 'unprotect');
  const ended = ofKind(after, 'procedure-ended').find(({ procedure }) => procedure === first.procedure);
  const answer = news.find(({ id }) => id < (ended?.id ?? Infinity));
  if (!answer)
    return {
      ...common,
      code: `silent-${peer}`,
      title: `The ${peer} did not answer`,
      came: ended?.reason ? `Nothing. The procedure ended because ${ended.reason}` : 'Nothing',
      cause: `The ${peer} is down or out of reach, or it discarded the message. The events do not show which.`,
      check: toCore ? "Look for this request in the AMF's log." : "Look at the radio link in the eNB's log.",
      confidence: outcome === 'open' ? 'unknown' : 'likely',
    };
  const covers = ({ kind }: { kind: string }): boolean => kind === 'timer';
  const next = news[news.indexOf(answer) + 1];
  if (answer.plain !== undefined && next?.plain === answer.plain)
    return {
      ...common,
      code: 'delayed-message',
      title: 'A message was delayed',
      came: `The ${nameOf(answer)} after ${formatDuration(answer.time - first.time + first.milliseconds)}, and then again`,
      cause: 'The request and its repetition were both answered, so nothing was lost: the first exchange was slow.',
      check: `Look for queues or overload on the way to the ${peer}.`,
      confidence: 'likely',
      covers,
    };
  const arrived = ofKind(before, 'check').some(({ by, id }) => by === 'phone' && !toCore && id > common.event);
  return {
    ...common,
    code: 'lost-message',
    title: 'A message was lost',
    came: 'No answer until the request was sent again, and then only one',
    cause: arrived
      ? 'The phone dealt with the first request, so it was the answer that never arrived.'
      : 'The first request or its answer never arrived. The events do not show which.',
    check: 'SCTP loses nothing, so look at the radio link, or for a node that discards messages.',
    confidence: 'likely',
    covers,
  };
};

export const WAITING_RULES = [noAnswer];
