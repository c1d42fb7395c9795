// srsENB and srsUE.
import { copyFileSync, existsSync } from 'node:fs';
import { expect } from 'vitest';
import { DATA_HOST, RIG } from './places.ts';
import { inRun, logOf, rig, run, runOn, untilLogged } from './rig.ts';

/** srsRAN measures its FFTs at a first start, for up to a minute, so what srsUE found is kept from run to run. */
const wisdom = () => ({ inUse: inRun('.srsran_fftwisdom'), kept: inRun('../fftw-wisdom') });

export function startEnb(...flags: string[]) {
  const { inUse, kept } = wisdom();
  if (existsSync(kept)) copyFileSync(kept, inUse);
  return rig('enb', ...flags);
}

/** Resolves once it has attached. */
export async function startUe(...flags: string[]) {
  // Else Linux solicits routers on an IPv4 connection too, which the UPF logs as an error.
  const ipv6Off = flags.some((flag) => flag.endsWith('v6')) ? 0 : 1;
  await rig('exec', 'ue', 'sh', '-c', `echo ${ipv6Off} >/proc/sys/net/ipv6/conf/default/disable_ipv6`);
  // The rig's own patience does not cover a first start.
  await run(RIG, ['ue', ...flags]);
  await untilLogged('ue', 'Network attach successful', 60_000);
  await untilLogged('gateway', 'Phone attached');
}

/** srsUE detaches, and writes out its log. */
export async function stopRadio() {
  const { inUse, kept } = wisdom();
  await rig('stop', 'ue');
  if (!existsSync(kept) && logOf('ue').includes('Attaching UE')) copyFileSync(inUse, kept);
  await rig('stop', 'enb');
}

export const ueAddress = () =>
  logOf('ue')
    .match(/(?<=IP: )[\d.]+/g)!
    .at(-1)!;

export const timesUeSaid = (text: string) => logOf('ue').split(text).length - 1;

/** Each value that srsUE logged under this label, in hex, once it has stopped. */
export function ueKeys(label: string) {
  const dumps = logOf('ue-stack').matchAll(new RegExp(`\\] ${label}\\n((?: +\\w{4}: .*\\n)+)`, 'g'));
  return [...new Set([...dumps].map(([, dump]) => dump.replace(/\w{4}:|\s/g, '')))];
}

async function replies(host: 'ue' | 'core', to: string, count: number, flags: string[]) {
  // Without a deadline ping soon gives up on a late reply. With one it sends on meanwhile, which must hide no loss.
  const { stdout } = await runOn(host, 'ping', '-n', '-i0.05', count > 1 ? '-w30' : '-W10', `-c${count}`, ...flags, to);
  expect(stdout).not.toContain('DUP!');
  return [...stdout.matchAll(/icmp_seq=(\d+) ttl/g)].filter(([, sequence]) => Number(sequence) <= count).length;
}

/** How many replies came. */
export const pingFromUe = (count = 1, to = DATA_HOST.ipv4, ...flags: string[]) => replies('ue', to, count, flags);
export const pingFromCore = (count = 1, to = ueAddress(), ...flags: string[]) => replies('core', to, count, flags);

export const untilIdle = () =>
  expect
    .poll(
      () =>
        logOf('ue')
          .match(/RRC (IDLE|Connected)/g)
          ?.at(-1),
      { timeout: 90_000 },
    )
    .toBe('RRC IDLE');
