// Our own programs in the rig.
import { mkdtempSync, writeFileSync } from 'node:fs';
import type { TraceEvent } from '@s1n2/core/trace';
import { expect } from 'vitest';
import { subscriberYaml } from '../../apps/bridge/test/operation/support.ts';
import { cliArguments } from '../../apps/bridge/test/support/cli.ts';
import { ADDRESS, DATA_HOST } from './places.ts';
import { inRun, logOf, rig, runOn, script, startOn, untilLogged } from './rig.ts';

const SUBSCRIBERS = 300;

export function gatewayArguments(bind: string, state = mkdtempSync(inRun('state-'))) {
  const subscribers = inRun('subscribers.yaml');
  writeFileSync(subscribers, subscriberYaml(...Array.from({ length: SUBSCRIBERS }, (_, i) => i + 1)));
  return cliArguments('gateway', '--bind', bind, '--amf', ADDRESS.core, '--subscribers', subscribers, '--state', state);
}

/** Replaces the one that is running. Without `state` it remembers nothing. */
export async function startGateway({
  flags = [],
  settings,
  state,
}: { flags?: string[]; settings?: object; state?: string } = {}) {
  await rig('stop', 'gateway');
  if (settings) writeFileSync(inRun('s1n2.yaml'), JSON.stringify(settings));
  const more = [...flags, ...(settings ? ['--config', inRun('s1n2.yaml')] : []), '--log-level', 'debug'];
  startOn('gw', 'gateway', process.execPath, ...gatewayArguments(ADDRESS.gateway, state), ...more);
  await untilLogged('gateway', 'the page is up');
}

export const gatewayErrors = () => logOf('gateway').match(/^.*"level":"error".*$/gm) ?? [];

/** All that a page opened now is sent: the run from its start. */
export const pageText = () => rig('exec', 'gw', process.execPath, script('read-page.js'));

export const pageEvents = async (): Promise<TraceEvent[]> =>
  (await pageText())
    .trim()
    .split('\n')
    .flatMap((line) => JSON.parse(line).events ?? []);

/** The contexts, connections and tunnels that the gateway holds, by its metrics. */
export async function leftInGateway() {
  const fetching = "fetch('http://127.0.0.1:8080/metrics').then((reply) => reply.text()).then(console.log)";
  const metrics = await rig('exec', 'gw', process.execPath, '-e', fetching);
  expect(metrics).toContain('s1n2_tunnels ');
  return metrics.match(/^s1n2_(ues|tunnels|\w+_connections) [1-9].*$/gm) ?? [];
}

export async function simEnb(mme: string, ...flags: string[]) {
  const args = cliArguments(
    'sim',
    'enb',
    '--mme',
    mme,
    '--bind',
    ADDRESS.enb,
    '--ping',
    DATA_HOST.ipv4,
    '--json',
    ...flags,
  );
  const { stdout, stderr } = await runOn('ran', process.execPath, ...args);
  expect(stdout, stderr).toMatch(/^\{/);
  return JSON.parse(stdout);
}

export const allWell = (ues: number) => ({ attached: ues, pinged: ues, detached: ues, failures: [], complaints: [] });

export const addSecondEnbAddress = () =>
  rig('exec', 'ran', 'ip', 'addr', 'add', `${ADDRESS.secondEnb}/24`, 'dev', 'eth0');
