import { readFileSync } from 'node:fs';
import { toHex } from '@s1n2/core/bytes';
import { describe, expect, it } from 'vitest';
import { VARIABLES } from '../../src/settings/environment.ts';
import { FLAGS } from '../../src/settings/flags.ts';
import { loadSettings } from '../../src/settings/index.ts';
import { imsi, K, OP, OPC } from '../operation/support.ts';
import { BASE, load, problems, resolver } from './support.ts';

const LEAST = { AMF_IP: '192.0.2.30', AUTH_CONFIG_FILE: '/nowhere/keys.yaml' };
const from = (environment: object) => load('', { ...LEAST, ...environment });

describe("the original gateway's variables", () => {
  it('all take effect', async () => {
    const settings = await from({
      S1C_BIND_ADDR: '192.0.2.20',
      S1C_PORT: '36413',
      S1U_BIND_ADDR: '0.0.0.0',
      S1U_PORT: '2153',
      S1U_ADVERTISE_ADDR: '192.0.2.21',
      N2_REMOTE_ADDR: '192.0.2.31',
      N2_REMOTE_PORT: '38413',
      S1N2_MCC: '999',
      MCC: '440',
      S1N2_MNC: '',
      MNC: '"070"',
      TAC: '7',
      APN: 'lab',
      S1N2_RAN_NAME: 's1n2-gNB',
      S1N2_LOG_LEVEL: 'TRACE',
      S1N2_ROUTING_INDICATOR: '0000',
      S1N2_SUCI_PROTECTION_SCHEME: '0',
      S1N2_SUCI_HOME_PKI: '0',
    });
    const userPlane = { bind: { address: '0.0.0.0', port: 2153 }, advertise: '192.0.2.21' };
    expect(settings).toMatchObject({ log: { level: 'debug' }, subscribers: { file: '/nowhere/keys.yaml' } });
    expect(settings.gateway).toMatchObject({
      name: 's1n2-gNB',
      s1: { bind: { address: '192.0.2.20', port: 36413 } },
      n2: { amfs: [{ address: '192.0.2.31', port: 38413 }] },
      s1u: userPlane,
      n3: userPlane,
      plmn: { mcc: '999', mnc: '070' },
      tacs: [7],
      defaultApn: 'lab',
      suci: { routingIndicator: '0000', homeKey: undefined },
    });
  });

  it('fill in the missing half of a PLMN', async () => {
    expect((await from({ MCC: '999' })).gateway.plmn).toEqual({ mcc: '999', mnc: '01' });
    expect((await from({ S1N2_MNC: '02' })).gateway.plmn).toEqual({ mcc: '001', mnc: '02' });
    expect((await load(`${BASE}plmn: 440/10`, { MNC: '20' })).gateway.plmn).toEqual({ mcc: '440', mnc: '20' });
  });

  it('advertise a specific bind, then UPF_S1U_ADDR, then the route to the AMF', async () => {
    const UPF_S1U_ADDR = '192.0.2.22';
    expect((await from({ S1U_BIND_ADDR: '192.0.2.20', UPF_S1U_ADDR })).gateway.s1u.advertise).toBe('192.0.2.20');
    expect((await from({ UPF_S1U_ADDR })).gateway.s1u.advertise).toBe(UPF_S1U_ADDR);
    const routed = await from({});
    expect([routed.gateway.s1u.advertise, routed.gateway.n3.advertise]).toEqual(['192.0.2.99', '192.0.2.99']);
    expect(routed.notices.join()).toContain('eNBs are told to send GTP-U to 192.0.2.99');
    expect(await problems('', { ...LEAST, AMF_IP: '198.51.100.1' })).toMatch(/^GTP-U .* give --bind or --advertise$/);
  });

  it('never stand in for a missing AMF', async () => {
    expect(await problems('', {})).toMatch(/no subscribers are given.*\n.*no AMF is named: give --amf/);
  });

  it('are named in one notice where they have no effect', async () => {
    const { notices } = await from({ N3_REMOTE_ADDR: 'upf', N3_REMOTE_PORT: '2152', S1N2_NAS5G_DEBUG_ALT: '1' });
    expect(notices.filter((notice) => notice.includes('without effect'))).toEqual([
      expect.stringMatching(/N3_REMOTE_ADDR, N3_REMOTE_PORT .*S1N2_NAS5G_DEBUG_ALT/),
    ]);
  });

  it('delay the start before any name is resolved', async () => {
    const steps: unknown[] = [];
    const lookUp = (name: string) => (steps.push(name), resolver.lookUp(name));
    const wait = async (seconds: number) => void steps.push(seconds);
    await loadSettings(
      {},
      { ...LEAST, AMF_IP: 'amf', STARTUP_DELAY: '15' },
      { resolver: { ...resolver, lookUp }, wait },
    );
    expect(steps).toEqual([15, 'amf']);
  });

  it('give subscribers', async () => {
    const ue = (prefix: string, index: number) => ({
      [`${prefix}_IMSI`]: imsi(index),
      [`${prefix}_KI`]: K,
      [`${prefix}_OP`]: OP,
    });
    const environment = { ...ue('S1N2_FALLBACK', 4), ...ue('UE', 3), ...ue('UE33', 33), ...ue('UE7', 7) };
    const { subscribers, notices } = await from(environment);
    expect(subscribers.file).toBeUndefined();
    expect(subscribers.fallback.map((one) => [one.imsi, toHex(one.opc)])).toEqual([7, 3, 4].map((n) => [imsi(n), OPC]));
    expect(notices).toContain('UE33_* is left out: AUTH_ENV_MAX_UE is 32');
    expect((await from({ ...environment, AUTH_ENV_MAX_UE: '40' })).subscribers.fallback).toHaveLength(4);
    expect(await problems(BASE, { ...ue('UE1', 1), UE1_KI: `${K}a` })).toBe(
      'UE1_KI: K has 33 hexadecimal digits, not 32',
    );
  });
});

it('lets a variable override the file, and a flag both, even a general one over a specific one', async () => {
  const file = `${BASE}s1: {bind: "192.0.2.1:5000"}\nlog: {level: error}\ntac: 1\ntrace: false`;
  const flags = { bind: '192.0.2.3', logLevel: 'debug', trace: true };
  expect(await load(file, { S1C_BIND_ADDR: '192.0.2.2', S1N2_LOG_LEVEL: 'warn', TAC: '2' }, flags)).toMatchObject({
    gateway: { s1: { bind: { address: '192.0.2.3', port: 5000 } }, tacs: [2] },
    log: { level: 'debug' },
    trace: false,
  });
});

it.each([
  [{ HOME: '/home/a', XDG_STATE_HOME: 'relative' }, '/home/a/.local/state/s1n2'],
  [{ XDG_STATE_HOME: '/state' }, '/state/s1n2'],
  [{ XDG_STATE_HOME: '/state', STATE_DIRECTORY: '/var/lib/s1n2' }, '/var/lib/s1n2'],
])('finds the state folder from %j', async (environment, folder) => {
  expect((await from(environment)).stateFolder).toBe(folder);
});

it('documents every variable and flag', () => {
  const manual = readFileSync(new URL('../../../../docs/settings.md', import.meta.url), 'utf8');
  const names = [...VARIABLES.flatMap(([, ...names]) => names), ...FLAGS.map(([usage]) => usage.split(' ')[0])];
  expect(names.filter((name) => !manual.includes(`\`${name}\``))).toEqual([]);
});
