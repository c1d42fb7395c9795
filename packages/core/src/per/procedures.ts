import type { Criticality } from './ies.ts';

/**
 * The messages come in the order initiating, successful, unsuccessful. With none listed, the one message is named like
 * the procedure.
 */
export type Procedure = readonly [code: number, name: string, criticality: Criticality, ...messages: string[]];

const answered = (code: number, name: string, stem: string, suffixes: (string | undefined)[]): Procedure => [
  code,
  name,
  'reject',
  ...suffixes.flatMap((suffix) => (suffix === undefined ? [] : stem + suffix)),
];

/** XRequest, XResponse and perhaps XFailure. */
export const requested = (code: number, name: string, failure?: 'Failure'): Procedure =>
  answered(code, name, name, ['Request', 'Response', failure]);

/** X, XAcknowledge and perhaps XFailure. */
export const acknowledged = (code: number, name: string, failure?: 'Failure'): Procedure =>
  answered(code, name, name, ['', 'Acknowledge', failure]);

/** XIndication and XConfirm. */
export const confirmed = (code: number, stem: string): Procedure =>
  answered(code, `${stem}Indication`, stem, ['Indication', 'Confirm']);
