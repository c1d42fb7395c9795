import * as s1ap from '@s1n2/core/s1ap';
import type { Subject } from '../support/asn1-suites.ts';

export const subject: Subject = {
  name: 's1ap',
  messages: s1ap.S1AP_MESSAGES,
  procedures: s1ap.S1AP_PROCEDURES,
  codecs: Object.values(s1ap).filter((exported) => exported.decode),
  decode: s1ap.decodeS1ap,
  encode: s1ap.encodeS1ap,
  peek: s1ap.peekS1ap,
  describe: s1ap.describeS1ap,
};
