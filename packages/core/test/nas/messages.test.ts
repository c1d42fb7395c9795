import { describe, expect, test } from 'vitest';
import { concat, fromUint, toHex, unwrap } from '@s1n2/core/bytes';
import * as nas from '@s1n2/core/nas';
import { allNodes, eps, expectNested, fiveGs, hex } from './support/systems.ts';

const ATTACH = '0741 71 08 0910100000000010 02 f070 0005 0201d011d1';
const REGISTRATION = '7e0041 79 000d 01 00f110 f0ff 00 00 0000000010';

const find = (tree, name: string) => allNodes(tree).find((node) => node.name === name);

function expectKept(text: string, message = eps(text)) {
  expect(toHex(nas.encodeEps(message))).toBe(text.replaceAll(' ', ''));
  return message;
}

const ignored = (message) => nas.ignoredElements(message).map(({ reason, bytes }) => `${reason} ${toHex(bytes)}`);

test('a message is a flat object with natural values', () => {
  const attach = eps(ATTACH);
  expect(attach).toStrictEqual({
    type: 'AttachRequest',
    attachType: nas.AttachType.eps,
    ksi: nas.NO_KSI,
    identity: { kind: 'imsi', digits: '001010000000001' },
    ueNetworkCapability: hex('f070'),
    esmContainer: hex('0201d011d1'),
  });
  const inner = eps('0201d011d1');
  expect(inner).toStrictEqual({
    type: 'PdnConnectivityRequest',
    ebi: 0,
    pti: 1,
    pdnType: nas.PdnType.ipv4,
    requestType: nas.EpsRequestType.initial,
    esmInformationTransfer: true,
  });
  expect([nas.isEsm(attach), nas.isEsm(inner), nas.epsMessageName(attach)]).toEqual([false, true, 'Attach Request']);
  expect(nas.formatIdentity(fiveGs(REGISTRATION).identity)).toBe('SUCI suci-0-001-01-0-0-0-0000000001');
});

test('the EPS Service Request has four bytes and no message type', () => {
  expect(expectKept('c7 43 beef')).toEqual({ type: 'ServiceRequest', ksi: 2, sequenceNumber: 3, shortMac: 0xbeef });
  expect(expectKept('f7 43 beef').type).toBe('ServiceRequest');
});

test('the direction of a Detach Request is taken or inferred', () => {
  const fromPhone = '0745 09 0b f600f110 0002 01 c0000001';
  expect(eps(fromPhone)).toMatchObject({ type: 'DetachRequest', switchOff: true, detachType: nas.DetachType.eps });
  expect(eps('0745 02 5307')).toEqual({ type: 'NetworkDetachRequest', detachType: 2, cause: 7 });
  expect(nas.decodeEps(hex('0745 01'), 'uplink').error).toMatch(/^Detach Request: EPS mobile identity: cut short/);
});

test('an undeclared type keeps its header and bytes', () => {
  const unknown = { type: 'Unknown', code: 0xff, bytes: hex('0102') };
  expect(expectKept('5209ff0102')).toEqual({ ...unknown, protocol: 'ESM', ebi: 5, pti: 9 });
  expect(fiveGs('7e00ff0102')).toEqual({ ...unknown, protocol: '5GMM' });
  expect(nas.summarise5gs(hex('7e0069')).names).toEqual(['Relay Key Request']);
});

describe('optional elements', () => {
  test('unknown ones are skipped by their identifier, which differs between the systems', () => {
    const message = expectKept(`${ATTACH} b5 7101aa 7f0001bb 5c0a00`);
    expect(ignored(message)).toEqual(['unknown b5', 'unknown 7101aa', 'unknown 7f0001bb']);
    expect(message.drx).toEqual(hex('0a00'));
    expect(ignored(fiveGs('7e0055 710001aa'))).toEqual(['unknown 710001aa']);
  });

  test('the first of a repeat counts, and the repeat goes when the element does', () => {
    const message = expectKept('0744 16 5f0121 5f0122');
    expect([message.t3346, ignored(message)]).toEqual([0x21, ['repeated 5f0122']]);
    expectKept('0744 16', { ...message, t3346: undefined });
  });

  test('a malformed one is absent, and those after it are read', () => {
    const message = expectKept('0749 00 5003f600f1 57022000');
    expect([message.guti, message.bearerStatus, ignored(message)]).toEqual([undefined, [5], ['malformed 5003f600f1']]);
    expect(find(nas.describeEps(nas.encodeEps(message)), 'GUTI').meaning).toMatch(/^Ignored because it is malformed/);
  });

  test('their order is kept, and one that is added goes last', () => {
    const message = expectKept('0744 16 160121 5f0122');
    expectKept('0744 16 160121 5f0122 a1', { ...message, extendedCause: 1 });
  });

  test('spare bits and further octets last until the value changes', () => {
    const message = expectKept('0749 f8 5703200077');
    expect(message).toMatchObject({ updateResult: 0, bearerStatus: [5] });
    expectKept('0749 f9 57026000', { ...message, updateResult: 1, bearerStatus: [5, 6] });
  });

  test('a capability may be longer than any release has it', () => {
    const capability = 'f070'.padEnd(40, '1');
    expect(expectKept(ATTACH.replace('02 f070', `14 ${capability}`)).ueNetworkCapability).toEqual(hex(capability));
  });

  test('an IMEISV is read when its filler is 0', () => {
    expect(fiveGs('7e005e 770009 151100000000000000').imeisv).toBe('1110000000000000');
  });
});

test.each([
  ['', 'the message is empty'],
  ['07', 'cut short at byte 1, before the message type'],
  ['7e0043', 'the first octet, 0x7e, names neither EMM nor ESM'],
  ['27 00000000 00 074a', 'the message still has its security header'],
  ['0756 02 19ab', 'Identity Response: Mobile identity: not decimal digits'],
  ['0753 02 0102', 'Authentication Response: Authentication response parameter: 2 octets, fewer than 4'],
])('"%s" is refused: %s', (text, error) => {
  expect(nas.decodeEps(hex(text))).toEqual({ ok: false, error });
});

test.each([
  [{ type: 'AttachReject', cause: 256 }, 'EMM cause: 256 does not fit in 8 bits'],
  [{ type: 'AttachComplete' }, 'ESM message container: it is mandatory'],
  [{ type: 'UplinkNasTransport', sms: new Uint8Array(256) }, '256 octets do not fit a 1-octet length'],
  [{ type: 'IdentityResponse', identity: { kind: 'imsi', digits: '00x' } }, 'is not a digit'],
  [{ type: 'EsmInformationResponse', ebi: 0, pti: 1, apn: 'a'.repeat(64) }, 'a label of 64 characters'],
])('a value that does not fit is not sent as another: %#', (message, error) => {
  expect(() => nas.encodeEps(message)).toThrow(error);
});

test('an NAI too long to encode again is an error value', () => {
  const bytes = concat(hex('7e005c ffff 11'), new Uint8Array(0xfffe).fill(0xff));
  expect(nas.decode5gs(bytes).error).toMatch(/an NAI of more than 4096 octets$/);
});

describe('the tree', () => {
  test('has exact bits, also inside a container', () => {
    const tree = nas.describeEps(hex(ATTACH));
    expect(find(tree, 'EPS attach type')).toMatchObject({ value: 'EPS attach', startBit: 21, endBit: 24 });
    expect(find(tree, 'EIA2')).toMatchObject({ value: 'yes', startBit: 114, endBit: 115 });
    expect(find(tree, 'PDN type')).toMatchObject({ value: 'IPv4', startBit: 161, endBit: 164 });
    expect(allNodes(tree).filter(({ carries }) => carries)).toEqual([]);
  });

  test('explains a cause', () => {
    const cause = find(nas.describeEps(hex('075c15')), 'EMM cause');
    expect([cause.value, cause.meaning]).toEqual(['Synch failure (#21)', nas.labelOf(nas.EmmCause, 21).meaning]);
  });

  test('shows what the options hold', () => {
    const tree = nas.describeEps(hex('5201c9 271a 80 80210a0307000a810608080808 000d0401010101 0010020578'));
    expect(find(tree, 'Protocol configuration options').value).toBe(
      'IPCP: Configure-Nak: Primary DNS server 8.8.8.8; DNS server IPv4 address: 1.1.1.1; IPv4 link MTU: 1400 octets',
    );
  });

  test('keeps the sound fields of a cut message, and marks where it stopped', () => {
    const tree = nas.describeEps(hex(ATTACH).subarray(0, 14));
    expect(find(tree, 'EPS mobile identity').value).toBe('IMSI 001010000000001');
    expect(tree.children.at(-1)).toMatchObject({ name: 'UE network capability', error: tree.error, endBit: 112 });
  });

  test('leaves a protected message in a container to whoever has the keys', () => {
    const tree = nas.describe5gs(hex(`${REGISTRATION} 700008 17 00000000 00 074a`));
    expect(find(tree, 'EPS NAS message container').children.at(-1).carries).toBe('nas-eps');
  });

  test('stops at containers nested without end', () => {
    let bytes = hex('074a');
    for (let depth = 0; depth < 5000; depth++) bytes = concat(hex('0743'), fromUint(bytes.length, 2), bytes);
    expectNested(nas.describeEps(bytes));
    expect(allNodes(nas.describeEps(bytes)).filter(({ name }) => name === 'Attach Complete')).toHaveLength(4);
  });
});

test.each([
  ['eps', ATTACH, ['Attach Request', 'PDN Connectivity Request'], undefined],
  [
    'eps',
    '0744 13 780004 0201d11b',
    ['Attach Reject', 'PDN Connectivity Reject'],
    'ESM failure (#19); Missing or unknown APN (#27)',
  ],
  ['eps', '5200cd24', ['Deactivate EPS Bearer Context Request'], undefined],
  ['eps', '0754', ['Authentication Reject'], 'Authentication was not accepted'],
  ['eps', '0760c8', ['EMM Status'], 'Unassigned cause (#200)'],
  ['eps', '', ['Unreadable NAS Message'], 'the message is empty'],
  [
    '5gs',
    '7e0068 01 0006 2e0501c1ffff 585a',
    ['DL NAS Transport', 'PDU Session Establishment Request'],
    'Payload was not forwarded (#90)',
  ],
  ['5gs', '7e0067 05 0004 2e0501d4', ['UL NAS Transport'], undefined],
  ['5gs', `${REGISTRATION} 710004 2e0501d4`, ['Registration Request'], undefined],
])('the summary of %s %s', (system, text, names, failure) => {
  expect((system === 'eps' ? nas.summariseEps : nas.summarise5gs)(hex(text))).toEqual({ names, failure });
});

describe('helpers', () => {
  test('a three-digit MNC has the NAS order', () => {
    expect(toHex(nas.encodeNasPlmn({ mcc: '310', mnc: '410' }))).toBe('130014');
    expect(['00f110', '001100'].map((text) => nas.decodeNasPlmn(hex(text)).mnc)).toEqual(['01', '001']);
  });

  test('BCD', () => {
    expect([toHex(nas.encodeBcd('12345')), nas.decodeBcd(hex('2143f5'))]).toEqual(['2143f5', '12345']);
  });

  test('TAI lists of every kind give their areas', () => {
    const { taiList } = eps('0749 00 5414 01 00f110 0001 0007 21 00f110 0010 40 130014 0005');
    expect(nas.taisOf(taiList).map(({ tac }) => tac)).toEqual([1, 7, 16, 17, 5]);
    expect(nas.taisOf(nas.taiListOf(nas.taisOf(taiList)))).toEqual(nas.taisOf(taiList));
  });

  test('IPCP', () => {
    const packet = { code: nas.IpcpCode.nak, identifier: 7, options: [{ type: 0x81, data: hex('08080808') }] };
    expect(toHex(nas.encodeIpcp(packet))).toBe('0307000a810608080808');
    expect(unwrap(nas.decodeIpcp(nas.encodeIpcp(packet)))).toEqual(packet);
    expect(nas.decodeIpcp(hex('010000068100')).ok).toBe(false);
  });

  test('algorithm octets', () => {
    expect([nas.algorithmsInOctet(0x70), nas.octetOfAlgorithms([0, 2])]).toEqual([[1, 2, 3], 0xa0]);
  });
});
