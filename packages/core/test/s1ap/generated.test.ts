import { testProperties } from '../support/asn1-suites.ts';
import { testAgainstTshark } from '../support/asn1-tshark-suite.ts';
import { subject } from './subject.ts';

testProperties(subject);
testAgainstTshark(subject);
