import { lookup } from 'node:dns/promises';
import { isIP } from 'node:net';
import type { Plmn } from '@s1n2/core/bytes';
import type { Subscriber } from '@s1n2/core/crypto';
import type { Endpoint } from '@s1n2/core/runtime';
import { S1AP_PORT } from '@s1n2/core/s1ap';
import { Enb } from '@s1n2/core/sim/enb';
import { Phone, simulatedSubscriber } from '@s1n2/core/sim/phone';
import { type Command, InvalidArgumentError, Option } from 'commander';
import { wholeNumber } from '../arguments.ts';
import { openHost, type RealHost, SCTP_MODES, type SctpMode } from '../host/index.ts';
import { openLog } from '../operation/log.ts';
import { readSubscriberFile } from '../operation/subscriber-file.ts';
import { apn, type HostAndPort, remoteEndpoint, type Value } from '../settings/values.ts';
import { describe, exercise, outcome, type Summary } from '../sim-enb/exercise.ts';
import { NEED_SECOND_ENB, PINGS, type StepName, STEPS } from '../sim-enb/steps.ts';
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
  then?: StepName[];
  secondBind?: string;
  secondTac?: number;
  secondApn: string;
  atOnce: number;
  sctp: SctpMode;
  stay?: boolean;
  json?: boolean;
}

const MAX_UES = 100_000;
const MAX_AT_ONCE = 1000;
const ENB_IDS = 2 ** 20;
const SETUP_TIMEOUT = 15_000;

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

function stepNames(text: string, earlier: StepName[] = []): StepName[] {
  const names = text.split(',').map((name) => name.trim());
  if (!names.every((name): name is StepName => Object.hasOwn(STEPS, name)))
    throw new InvalidArgumentError(`Each step must be one of ${Object.keys(STEPS).join(', ')}.`);
  return [...earlier, ...names];
}

function checkSecondEnb({ bind, secondBind, secondTac, then }: Flags): void {
  if (secondBind === undefined) {
    const needy = secondTac === undefined ? then?.find((step) => NEED_SECOND_ENB.includes(step)) : '--second-tac';
    if (needy) throw new UserError(`${needy} needs a second eNB: give its address with --second-bind`);
  } else if (secondBind === bind || isIP(secondBind) !== isIP(bind))
    throw new UserError(`--second-bind must be another IPv${isIP(bind)} address than --bind`);
}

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

async function simulate(host: RealHost, flags: Flags, mme: Endpoint, subscribers: Subscriber[]): Promise<Summary> {
  const { bind, secondBind, enbId, tac, secondTac = tac, plmn } = flags;
  const enbs = [new Enb({ host, mme, plmn, address: bind, id: enbId, tac })];
  if (secondBind)
    enbs.push(new Enb({ host, mme, plmn, address: secondBind, id: (enbId + 1) % ENB_IDS, tac: secondTac }));
  await host.ready().catch(asUserError);
  for (const enb of enbs) {
    const setup = await outcome(enb.start(SETUP_TIMEOUT));
    if (!setup.ok) throw new UserError(setup.error);
  }
  const pdnType = flags.ping !== undefined && isIP(flags.ping) === 6 ? 'ipv6' : 'ipv4';
  const phones = subscribers.map(
    (subscriber) => new Phone({ host, subscriber, cell: enbs[0]!.cell, apn: flags.apn, pdnType }),
  );
  const { ping, secondApn, then: steps = [], atOnce, stay } = flags;
  return exercise(phones, { clock: host.clock, enbs, ping, secondApn }, { steps, atOnce, stay });
}

async function run(flags: Flags): Promise<void> {
  checkSecondEnb(flags);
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
    .option('--enb-id <N>', 'the macro eNB id', wholeNumber(0, ENB_IDS - 1), 1)
    .option(
      '--then <STEPS>',
      `what each phone does after its attach, with commas: ${Object.keys(STEPS).join(', ')}`,
      stepNames,
    )
    .option('--second-bind <ADDR>', 'the address of a second eNB, whose id is the next', ipAddress)
    .option('--second-tac <N>', "the second eNB's tracking area (default: the first one's)", wholeNumber(0, 0xffff))
    .option('--second-apn <NAME>', 'the APN of second-pdn and release-pdn', checked(apn), 'ims')
    .option('--at-once <N>', 'how many phones are in a procedure at one time', wholeNumber(1, MAX_AT_ONCE), 16)
    .addOption(new Option('--sctp <KIND>', 'which SCTP to use').choices(SCTP_MODES).default('auto'))
    .option('--stay', 'keep the phones attached until Ctrl-C')
    .option('--json', 'print the summary as JSON')
    .action(run);
}
