import { isIP } from 'node:net';
import { addressFromBytes, addressToBytes } from '@s1n2/core/bytes';
import type { Subscriber } from '@s1n2/core/crypto';
import { GTPU_PORT } from '@s1n2/core/gtpu';
import { NGAP_PORT } from '@s1n2/core/ngap';
import { formatEndpoint } from '@s1n2/core/runtime';
import { SimulatedCore } from '@s1n2/core/sim';
import { type Command, InvalidArgumentError, Option } from 'commander';
import { wholeNumber } from '../arguments.ts';
import { type Log, openHost, SCTP_MODES, type SctpMode } from '../host/index.ts';
import { openLog } from '../operation/log.ts';
import { readSubscriberFile } from '../operation/subscriber-file.ts';
import { UserError } from '../user-error.ts';

interface SimCoreFlags {
  bind: string;
  subscribers?: string;
  cipher: number;
  integrity: number;
  sctp: SctpMode;
}

function ownAddress(text: string): string {
  if (!isIP(text) || addressToBytes(text).every((byte) => byte === 0))
    throw new InvalidArgumentError('It must be one IP address of this machine, since peers are told to send to it.');
  return addressFromBytes(addressToBytes(text));
}

async function subscribersIn(file: string, log: Log): Promise<Subscriber[]> {
  const read = await readSubscriberFile(file);
  if (!read.ok) throw new UserError(read.error);
  for (const detail of read.value.warnings) log.warn({ detail }, 'note on the subscriber file');
  return read.value.subscribers;
}

function asUserError(error: Error): never {
  throw new UserError(error.message, { cause: error });
}

async function runCore({ bind: address, subscribers: file, cipher, integrity, sctp }: SimCoreFlags): Promise<void> {
  const log = openLog({ level: 'info', format: 'auto' });
  const subscribers = file === undefined ? undefined : await subscribersIn(file, log);
  const host = await openHost({ sctp, log }).catch(asUserError);
  const core = new SimulatedCore(host, { address, subscribers, cipher, integrity, log });
  try {
    await host.ready().catch(asUserError);
    const stopped = new Promise((resolve) => process.on('SIGINT', resolve).on('SIGTERM', resolve));
    const [ngap, n3] = [NGAP_PORT, GTPU_PORT].map((port) => formatEndpoint({ address, port }));
    log.info({ ngap, n3 }, 'the simulated core is ready');
    await stopped;
    log.info({ ...core.totals, complaints: core.complaints.length }, 'stopping');
  } finally {
    core.stop();
    await host.close();
    await log.flush();
  }
}

export function addSimCoreCommand(sim: Command): void {
  sim
    .command('core')
    .summary('run the simulated 5G core on real sockets')
    .description(
      'Runs an AMF, SMF and UPF for network 001/01, TACs 1, 2 and 7, with the DNNs internet, ims and factory. ' +
        'The host 10.45.0.1 behind the UPF answers ping and echoes UDP. Stop it with Ctrl-C.',
    )
    .requiredOption('--bind <address>', 'where to serve NGAP and GTP-U', ownAddress)
    .option('--subscribers <file>', 'a subscriber file (default: the simulated ones, from 001010000000001 upwards)')
    .option('--cipher <0-3>', 'NAS ciphering: 0 none, 1 SNOW 3G, 2 AES, 3 ZUC', wholeNumber(0, 3), 2)
    .option('--integrity <1-3>', 'NAS integrity: 1 SNOW 3G, 2 AES, 3 ZUC', wholeNumber(1, 3), 2)
    .addOption(new Option('--sctp <kind>', 'which SCTP to use').choices(SCTP_MODES).default('auto'))
    .action(runCore);
}
