import { execFileSync } from 'node:child_process';
import { mkdtempSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { fromHex, unwrap } from '@s1n2/core/bytes';
import { openFile, type OpenOptions } from '@s1n2/core/capture';
import type { EventOf, TraceEvent } from '@s1n2/core/trace';
import { readJson, referencePath } from '../support/shared.ts';

export const open = (bytes: Uint8Array, options?: OpenOptions) => unwrap(openFile(bytes, options));

export const only = <Kind extends TraceEvent['kind']>(events: TraceEvent[], kind: Kind) =>
  events.filter((event): event is EventOf<Kind> => event.kind === kind);

export const signalling = (events: TraceEvent[]) => only(events, 'pdu').filter(({ protocol }) => protocol !== 'gtpu');

export function reference(run: string) {
  const truth = readJson(referencePath(`${run}.json`));
  const { imsi, k, opc } = truth.subscriber;
  const subscribers = [{ imsi, k: fromHex(k), opc: fromHex(opc) }];
  const bytes = new Uint8Array(readFileSync(referencePath(`${run}.pcapng`)));
  return { truth, subscribers, bytes, events: open(bytes, { subscribers, keys: 'derived' }).events };
}

/** Frame 53 of n2-aes holds a PDU Session Modification Command that the run's list lacks and its phone never answers. */
export const isUnlisted = (run: string, frame?: number) => run === 'n2-aes' && frame === 53;

/** The outermost procedures in order of their start, each as "name result". */
export function outcomes(events: TraceEvent[]) {
  const ends = only(events, 'procedure-ended');
  return only(events, 'procedure-started')
    .filter(({ procedure }) => procedure === undefined)
    .map(({ id, name }) => `${name} ${ends.find(({ procedure }) => procedure === id)?.result}`);
}

function inFolder<T>(bytes: Uint8Array, use: (input: string) => T): T {
  const folder = mkdtempSync(join(tmpdir(), 'capture-'));
  try {
    writeFileSync(join(folder, 'in'), bytes);
    return use(join(folder, 'in'));
  } finally {
    rmSync(folder, { recursive: true });
  }
}

const run = (command: string, args: string[]) => execFileSync(command, args, { stdio: 'pipe', maxBuffer: 2 ** 26 });

/** One row for each frame. */
export const tshark = (bytes: Uint8Array, fields: string[], ...args: string[]) =>
  inFolder(bytes, (input) =>
    run('tshark', ['-n', '-r', input, '-T', 'fields', ...fields.flatMap((field) => ['-e', field]), ...args]),
  )
    .toString()
    .split('\n')
    .slice(0, -1)
    .map((line) => line.split('\t'));

export const editcap = (bytes: Uint8Array, ...args: string[]) =>
  inFolder(bytes, (input) => run('editcap', [...args, input, '-']));

export const exportPdus = (bytes: Uint8Array) =>
  inFolder(bytes, (input) => {
    run('tshark', ['-n', '-r', input, '-U', 'OSI layer 3', '-w', `${input}.out`]);
    return readFileSync(`${input}.out`);
  });
