import { testSamples } from '../support/asn1-suites.ts';
import { subject } from './subject.ts';

testSamples(
  subject,
  { 's1-aes': 32, 's1-snow3g': 32, 's1-zuc': 35 },
  {
    // The simulator puts Paging DRX, which this message does not have, with three bytes that are no DRX value.
    's1-open5gs-testattach.pcapng': ['S1SetupRequest: Unknown IE 44'],
  },
);
