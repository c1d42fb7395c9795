import * as ngap from '@s1n2/core/ngap';
import type { Subject } from '../support/asn1-suites.ts';

export const subject: Subject = {
  name: 'ngap',
  messages: ngap.NGAP_MESSAGES,
  procedures: ngap.NGAP_PROCEDURES,
  codecs: Object.values(ngap).filter((exported) => exported.decode),
  decode: ngap.decodeNgap,
  encode: ngap.encodeNgap,
  peek: ngap.peekNgap,
  describe: ngap.describeNgap,
};
