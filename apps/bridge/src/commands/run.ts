import { closeSync, openSync, writeFileSync } from 'node:fs';
import { printable } from '@s1n2/core/bytes';
import { writePcap } from '@s1n2/core/capture';
import { SCENARIOS, Simulation } from '@s1n2/core/scenarios';
import type { TraceEvent } from '@s1n2/core/trace';
import type { Command } from 'commander';
import { wholeNumber } from '../arguments.ts';
import { ladderLines } from '../text-ladder.ts';
import { UserError } from '../user-error.ts';

interface RunFlags {
  list?: boolean;
  seed: number;
  ues: number;
  cipher: number;
  integrity: number;
  pcap?: string;
  json?: boolean;
  quiet?: boolean;
}

/** The whole trace is held in memory: about 60 kB for each attach. */
const MOST_UES = 10_000;

export function addRunCommand(program: Command): void {
  program
    .command('run')
    .description("play a scenario between simulated peers; the status is 0 if the scenario's expectations held")
    .argument('[scenario]', 'its name')
    .option('--list', 'list the scenarios')
    .option('--seed <n>', 'fixes every byte of the run', wholeNumber(0, 2 ** 32 - 1), 1)
    .option('--ues <n>', 'number of phones', wholeNumber(1, MOST_UES), 1)
    .option('--cipher <0-3>', 'NAS ciphering: null, SNOW 3G, AES, ZUC', wholeNumber(0, 3), 2)
    .option('--integrity <1-3>', 'NAS integrity: SNOW 3G, AES, ZUC', wholeNumber(1, 3), 2)
    .option('--pcap <file>', 'write the run as pcapng')
    .option('--json', 'print the trace as JSON Lines instead of a ladder; the last line is the result')
    .option('--quiet', 'print only the result')
    .action((name: string | undefined, flags: RunFlags) => (flags.list ? list() : run(name, flags)));
}

function list(): void {
  const width = Math.max(...SCENARIOS.map(({ name }) => name.length));
  for (const { name, summary } of SCENARIOS) console.log(`${name.padEnd(width)}  ${summary}`);
}

function openForWriting(path: string): number {
  try {
    return openSync(path, 'w');
  } catch (error) {
    throw new UserError(`cannot write ${path}: ${(error as NodeJS.ErrnoException).code}`);
  }
}

function run(scenario: string | undefined, { seed, ues, cipher, integrity, pcap, json, quiet }: RunFlags): void {
  if (scenario === undefined || !SCENARIOS.some(({ name }) => name === scenario)) {
    const problem = scenario === undefined ? 'name a scenario' : `there is no scenario "${scenario}"`;
    throw new UserError(`${problem}. There are: ${SCENARIOS.map(({ name }) => name).join(', ')}.`);
  }
  const file = pcap === undefined ? undefined : openForWriting(pcap);
  const simulation = new Simulation({ seed, ues, cipher, integrity });
  const events: TraceEvent[] = [];
  if (!quiet || file !== undefined) simulation.trace.subscribe((event) => events.push(event));
  const result = simulation.finish(simulation.play(scenario));

  if (file !== undefined) {
    // Simulated subscribers have no secrets, so the access keys stay in their PDUs.
    writeFileSync(file, writePcap(events, { keys: true }));
    closeSync(file);
  }
  if (!quiet && json) for (const event of events) console.log(JSON.stringify(event));
  else if (!quiet) for (const line of ladderLines(events)) console.log(line);
  const error = result.ok ? undefined : result.error;
  if (json)
    console.log(JSON.stringify({ kind: 'result', scenario, seed, ues, cipher, integrity, ok: result.ok, error }));
  else if (error === undefined) console.log(`${scenario}: every expectation held`);
  else console.error(`${scenario} failed: ${error.split('\n').map(printable).join('\n')}`);
  process.exitCode = result.ok ? 0 : 1;
}
