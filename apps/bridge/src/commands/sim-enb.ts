import { lookup } from 'node:dns/promises';
import { isIP } from 'node:net';
import { type Plmn, printable, type Result } from '@s1n2/core/bytes';
import type { Subscriber } from '@s1n2/core/crypto';
import type { Endpoint, Task } from '@s1n2/core/runtime';
import { S1AP_PORT } from '@s1n2/core/s1ap';
import { Enb } from '@s1n2/core/sim/enb';
import { Phone, simulatedSubscriber } from '@s1n2/core/sim/phone';
import { type Command, InvalidArgumentError, Option } from 'commander';
import { wholeNumber } from '../arguments.ts';
import { openHost, type RealHost, SCTP_MODES, type SctpMode } from '../host/index.ts';
import { openLog } from '../operation/log.ts';
import { readSubscriberFile } from '../operation/subscriber-file.ts';
import { apn, type HostAndPort, remoteEndpoint, type Value } from '../settings/values.ts';
import { UserError } from '../user-error.ts';

interface Flags {
  mme: HostAndPort & { host: string };
  bind: string;
  ues: number;
  subscribers?: string;
  firstImsi?: string;
  apn?: string;
  ping?: string;
  plmn?: Plmn;
  enbId: number;
  tac: number;
  sctp: SctpMode;
  stay?: boolean;
  json?: boolean;
}

interface Summary {
  ues: number;
  attached: number;
  /** Absent without `--ping`. */
  pinged?: number;
  detached: number;
  failures: { imsi: string; step: Step; reason: string }[];
  /** What the core did wrong without making a step fail. */
  complaints: string[];
}

type Step = 'attach' | 'ping' | 'detach';

const MAX_UES = 100_000;
const AT_ONCE = 16;
const PINGS = 3;
const SETUP_TIMEOUT = 15_000;
const LINES_SHOWN = 10;

const checked =
  <T>(value: Value<T>) =>
  (text: string): T => {
    const result = value.safeParse(text);
    if (!result.success) throw new InvalidArgumentError(`It ${result.error.issues[0]?.message}.`);
    return result.data;
  };

function ipAddress(text: string): string {
  if (!isIP(text) || /^[0.:]+$|%/.test(text)) throw new InvalidArgumentError('It must be one specific IP address.');
  return text;
}

function imsi(text: string): string {
  if (!/^\d{6,15}$/.test(text)) throw new InvalidArgumentError('It must have 6 to 15 digits.');
  return text;
}

function plmn(text: string): Plmn {
  const [, mcc, mnc] = /^(\d{3})[/-]?(\d{2,3})$/.exec(text) ?? [];
  if (!mcc || !mnc) throw new InvalidArgumentError('It must be an MCC and an MNC, such as 001/01.');
  return { mcc, mnc };
}

const outcome = <T>(task: Task<T>): Promise<Result<T>> => new Promise((resolve) => task.onDone(resolve));

function asUserError(error: unknown): never {
  throw new UserError(error instanceof Error ? error.message : String(error));
}

async function chooseSubscribers({ subscribers: path, firstImsi, ues }: Flags): Promise<Subscriber[]> {
  if (path === undefined) {
    const keys = simulatedSubscriber(1);
    const first = firstImsi ?? keys.imsi;
    if (Number(first) + ues > 10 ** first.length) throw new UserError(`there are not ${ues} IMSIs from ${first} on`);
    return Array.from({ length: ues }, (_, i) => ({
      ...keys,
      imsi: `${Number(first) + i}`.padStart(first.length, '0'),
    }));
  }
  const file = await readSubscriberFile(path);
  if (!file.ok) throw new UserError(file.error);
  const { subscribers } = file.value;
  const start = firstImsi === undefined ? 0 : subscribers.findIndex((each) => each.imsi === firstImsi);
  if (start < 0) throw new UserError(`${path} has no subscriber ${firstImsi}`);
  const chosen = subscribers.slice(start, start + ues);
  if (chosen.length < ues)
    throw new UserError(`--ues ${ues} needs more than the ${chosen.length} subscribers that ${path} offers`);
  return chosen;
}

async function locateMme({ mme, bind }: Flags): Promise<Endpoint> {
  const family = isIP(bind);
  const found = await lookup(mme.host, { family }).catch(() => undefined);
  if (found?.family !== family)
    throw new UserError(`--mme ${mme.host} has no IPv${family} address, which --bind ${bind} needs`);
  return { address: found.address, port: mme.port ?? S1AP_PORT };
}

async function pingFrom(phone: Phone, address: string): Promise<Result<unknown>> {
  const result = await outcome(phone.ping(address, { count: PINGS, interval: 20 }));
  if (!result.ok || result.value.received === PINGS) return result;
  return { ok: false, error: `${result.value.received} of ${PINGS} pings came back.` };
}

const interrupted = (): Promise<unknown> =>
  new Promise((resolve) => {
    for (const signal of ['SIGINT', 'SIGTERM']) process.once(signal, resolve);
  });

async function exercise(enb: Enb, phones: Phone[], { ping, stay }: Flags): Promise<Summary> {
  const failures: Summary['failures'] = [];
  /** Gives the phones for which it worked. */
  const each = async (
    step: Step,
    among: Phone[],
    act: (phone: Phone) => Promise<Result<unknown>>,
  ): Promise<Phone[]> => {
    const succeeded: Phone[] = [];
    const queue = among.values();
    const work = async (): Promise<void> => {
      for (const phone of queue) {
        const result = await act(phone);
        if (result.ok) succeeded.push(phone);
        else failures.push({ imsi: phone.imsi, step, reason: result.error });
        if (!result.ok && step === 'attach') phone.stop();
      }
    };
    await Promise.all(Array.from({ length: AT_ONCE }, work));
    return succeeded;
  };
  const attached = await each('attach', phones, (phone) => outcome(phone.attach()));
  // The core opens the downlink only after Attach Complete, and nothing tells the phone when.
  await new Promise((resolve) => setTimeout(resolve, 200));
  const pinged = ping === undefined ? undefined : await each('ping', attached, (phone) => pingFrom(phone, ping));
  if (stay && attached.length > 0) {
    const ended = interrupted();
    console.error(`${attached.length} of ${phones.length} phones are attached. Press Ctrl-C to detach them.`);
    await ended;
  }
  const detached = await each('detach', attached, (phone) => outcome(phone.detach()));
  const complaints = [...new Set([enb, ...phones].flatMap(({ state }) => state.complaints))];
  return {
    ues: phones.length,
    attached: attached.length,
    pinged: pinged?.length,
    detached: detached.length,
    failures,
    complaints,
  };
}

function describe({ ues, attached, pinged, detached, failures, complaints }: Summary): string {
  const some = (lines: string[]): string[] =>
    lines.length > LINES_SHOWN ? [...lines.slice(0, LINES_SHOWN), `and ${lines.length - LINES_SHOWN} more`] : lines;
  const counts = Object.entries({ attached, pinged, detached }).filter(([, count]) => count !== undefined);
  return [
    counts.map(([name, count]) => `${count} of ${ues} ${name}`).join(', '),
    ...some(failures.map((failure) => `${failure.imsi} failed to ${failure.step}: ${failure.reason}`)),
    ...some(complaints.map((complaint) => `Note: ${complaint}`)),
  ]
    .map(printable)
    .join('\n');
}

async function simulate(host: RealHost, flags: Flags, mme: Endpoint, subscribers: Subscriber[]): Promise<Summary> {
  const enb = new Enb({ host, address: flags.bind, mme, id: flags.enbId, tac: flags.tac, plmn: flags.plmn });
  await host.ready().catch(asUserError);
  const setup = await outcome(enb.start(SETUP_TIMEOUT));
  if (!setup.ok) throw new UserError(setup.error);
  const pdnType = flags.ping !== undefined && isIP(flags.ping) === 6 ? 'ipv6' : 'ipv4';
  const phones = subscribers.map(
    (subscriber) => new Phone({ host, subscriber, cell: enb.cell, apn: flags.apn, pdnType }),
  );
  return exercise(enb, phones, flags);
}

async function run(flags: Flags): Promise<void> {
  const [subscribers, mme] = await Promise.all([chooseSubscribers(flags), locateMme(flags)]);
  const log = openLog({ level: 'warn', format: 'auto' }, process.stderr);
  const host = await openHost({ sctp: flags.sctp, log }).catch(asUserError);
  try {
    const summary = await simulate(host, flags, mme, subscribers);
    console.log(flags.json ? JSON.stringify(summary) : describe(summary));
    if (summary.failures.length > 0) process.exitCode = 1;
  } finally {
    await host.close();
  }
}

export function addSimEnbCommand(sim: Command): void {
  sim
    .command('enb')
    .description('a simulated eNB whose phones attach, ping and detach; exits 0 only if all of them did')
    .requiredOption('--mme <ADDR[:PORT]>', 'the gateway, or any MME', checked(remoteEndpoint))
    .requiredOption('--bind <ADDR>', "the eNB's own address, for S1AP and GTP-U", ipAddress)
    .option('--ues <N>', 'how many phones', wholeNumber(1, MAX_UES), 1)
    .option('--subscribers <FILE>', "the phones' IMSIs and keys (default: the simulated subscribers)")
    .option('--first-imsi <IMSI>', 'where to start counting, or where to start in the file', imsi)
    .option('--apn <NAME>', "the APN to ask for (default: the network's choice)", checked(apn))
    .option('--ping <ADDR>', `an address that each phone pings ${PINGS} times`, ipAddress)
    .option('--plmn <MCC/MNC>', "the cell's network (default: 001/01)", plmn)
    .option('--tac <N>', "the cell's tracking area", wholeNumber(0, 0xffff), 1)
    .option('--enb-id <N>', 'the macro eNB id', wholeNumber(0, 2 ** 20 - 1), 1)
    .addOption(new Option('--sctp <KIND>', 'which SCTP to use').choices(SCTP_MODES).default('auto'))
    .option('--stay', 'keep the phones attached until Ctrl-C')
    .option('--json', 'print the summary as JSON')
    .action(run);
}
