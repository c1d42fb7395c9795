// Open5GS, and the hosts' own view of the traffic.
import { existsSync, readFileSync, writeFileSync } from 'node:fs';
import { expect } from 'vitest';
import { OTHER_PORT, VOICE_PORT } from './places.ts';
import { inRun, logOf, rig, run, script, startOn, untilLogged } from './rig.ts';

const FUNCTIONS = ['nrf', 'udr', 'udm', 'ausf', 'bsf', 'pcf', 'nssf', 'upf', 'smf', 'amf'];

export const stopCore = () => rig('stop', 'db', ...FUNCTIONS);

/** The error lines since it started. Read them before it stops, since it logs errors of its own then. */
export const coreErrors = () => FUNCTIONS.flatMap((name) => logOf(name).match(/^.* (ERROR|FATAL): .*$/gm) ?? []);

/** For cases that share a core: gives a function that lists the errors logged from now on. */
export function watchCoreErrors() {
  const earlier = new Set(coreErrors());
  return () => coreErrors().filter((line) => !earlier.has(line));
}

/** After `rig stop amf`. The rig's AMF has one registration area; `areas` gives it one for each list of TACs. */
export async function startAmf(areas?: number[][]) {
  const settings = inRun('amf.yaml');
  if (areas) {
    const { amf, ...rest } = JSON.parse(readFileSync(settings, 'utf8'));
    // Open5GS takes each repetition of this key as another area.
    const tais = areas.map((tac) => `"tai": ${JSON.stringify([{ ...amf.tai[0], tac }])}`).join(', ');
    writeFileSync(settings, JSON.stringify({ ...rest, amf: { ...amf, tai: 0 } }, null, 1).replace('"tai": 0', tais));
  }
  const preload = `LD_PRELOAD=${inRun('sctp.so')}:${inRun('curl.so')}`;
  startOn('core', 'amf', 'env', preload, 'stdbuf', '-oL', `${process.env.OPEN5GS}/bin/open5gs-amfd`, '-c', settings);
  await untilLogged('amf', /NF registered/);
}

/** The DNNs of the subscriber's PDU sessions that the SMF has made and not removed. */
export function sessionsOf(imsi: string) {
  const sessions: string[] = [];
  const changes = new RegExp(`(UE SUPI|Removed Session: UE IMSI:)\\[imsi-${imsi}\\] DNN:?\\[(\\w+)`, 'g');
  for (const [, change, dnn] of logOf('smf').matchAll(changes))
    if (change === 'UE SUPI') sessions.push(dnn);
    else if (sessions.includes(dnn)) sessions.splice(sessions.indexOf(dnn), 1);
  return sessions;
}

export async function startUdpEcho() {
  startOn('core', 'echo', process.execPath, script('udp.js'), 'echo', `${VOICE_PORT}`, `${OTHER_PORT}`);
  await untilLogged('echo', 'ready');
}

export const startCapture = () => rig('capture', inRun('wire.pcapng'));

/** Ends the capture, and gives tshark's reading of some fields of the frames that match. */
export async function onWire(filter: string, ...fields: string[]) {
  if (existsSync(inRun('capture.pid'))) {
    // dumpcap hands packets over in batches.
    await new Promise((resolve) => setTimeout(resolve, 1000));
    await rig('stop', 'capture');
  }
  const args = ['-r', inRun('wire.pcapng'), '-Y', filter, '-T', 'fields', ...fields.flatMap((field) => ['-e', field])];
  const { ok, stdout, stderr } = await run('tshark', args);
  expect(ok, stderr).toBe(true);
  return stdout
    .split('\n')
    .filter(Boolean)
    .map((line) => line.split('\t'));
}
