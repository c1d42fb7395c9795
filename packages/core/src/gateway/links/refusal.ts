import type { Result } from '../../bytes/index.ts';
import type { CriticalityDiagnostics, PduHeader } from '../../s1ap/index.ts';

const TRIGGERS = {
  initiatingMessage: 'initiating-message',
  successfulOutcome: 'successful-outcome',
  unsuccessfulOutcome: 'unsuccessful-outcome',
} as const;

type ProtocolCause =
  | 'transfer-syntax-error'
  | 'abstract-syntax-error-reject'
  | 'abstract-syntax-error-ignore-and-notify'
  | 'message-not-compatible-with-receiver-state';

interface ErrorIndication {
  type: 'ErrorIndication';
  cause: { group: 'protocol'; name: ProtocolCause };
  diagnostics?: CriticalityDiagnostics;
}

export type Problem = 'unreadable' | 'unsupported' | 'out of place';

/**
 * The answer of clause 10 of TS 36.413 and TS 38.413, which are alike here. There is none to an Error Indication,
 * lest two nodes answer each other for ever, nor to an unsupported procedure that its sender marked "ignore".
 */
export function errorIndicationFor(peeked: Result<PduHeader>, problem: Problem): ErrorIndication | undefined {
  const answer = (name: ProtocolCause, diagnostics?: CriticalityDiagnostics): ErrorIndication => ({
    type: 'ErrorIndication',
    cause: { group: 'protocol', name },
    diagnostics,
  });
  if (!peeked.ok) return answer('transfer-syntax-error');
  const { name, procedureCode, kind, criticality } = peeked.value;
  const diagnostics = { procedureCode, triggeringMessage: TRIGGERS[kind], procedureCriticality: criticality };
  if (name === 'ErrorIndication' || (problem === 'unsupported' && criticality === 'ignore')) return undefined;
  if (problem === 'unreadable') return answer('transfer-syntax-error', diagnostics);
  if (problem === 'out of place') return answer('message-not-compatible-with-receiver-state', diagnostics);
  return answer(
    criticality === 'reject' ? 'abstract-syntax-error-reject' : 'abstract-syntax-error-ignore-and-notify',
    diagnostics,
  );
}
