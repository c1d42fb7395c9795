import { testSamples } from '../support/asn1-suites.ts';
import { subject } from './subject.ts';

testSamples(subject, { 'n2-aes': 36, 'n2-snow3g': 23, 'n2-zuc': 23 }, {});
