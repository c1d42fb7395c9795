// Everything that can be typed. Buttons and the palette run these same lines; none of them reaches a shell.
import { failure, ok, type Result } from '@s1n2/core/bytes';
import type { Command, RunSettings } from '@s1n2/core/lab';
import { execute } from '../state/connection.ts';
import { follow } from '../state/selection.ts';
import { controlsOf, lab, setLab } from '../state/store.ts';
import { listKeys, listPhones, listTunnels, phoneKeys, table } from './listings.ts';
import { say } from './transcript.ts';

type Answer = Result<string> | Promise<Result<string>>;

interface LineCommand {
  /** Its arguments, for `help`. */
  usage?: string;
  summary: string;
  /** How many words may follow; none if not given. */
  most?: number;
  complete?(): string[];
  run(words: string[]): Answer;
}

export const ACTIONS = {
  attach: { label: 'Attach', summary: 'Attach another phone through the gateway' },
  ping: { label: 'Ping', summary: 'Send a ping from the phone through its tunnel' },
  idle: { label: 'Idle', summary: 'Release the radio connection; the phone stays registered' },
  page: { label: 'Page', summary: 'Send a packet to the idle phone, which wakes it' },
  tau: { label: 'TAU', summary: 'Make the phone send a Tracking Area Update' },
  handover: { label: 'Handover', summary: 'Move the phone to another eNB' },
  detach: { label: 'Detach', summary: 'Detach the phone and remove its tunnels' },
};

const RUN_OPTIONS = ['seed', 'ues', 'cipher', 'integrity'] as const;

const scenarios = (): { name: string; summary: string }[] => lab().status?.controls?.scenarios ?? [];

const faults = (): { name: string; summary: string }[] => lab().status?.controls?.faults ?? [];

const listing = (entries: { name: string; summary: string }[]): Answer =>
  entries.length > 0
    ? ok(
        table(
          [],
          entries.map(({ name, summary }) => [name, summary]),
        ),
      )
    : failure('Scenarios and faults need a simulated lab. Use the private lab, at the foot of the page.');

/** What is asked for should be seen to happen. */
function watch(command: Command): Answer {
  if (!lab().file) follow();
  const starts = command.name === 'perform' || command.name === 'run';
  if (starts && controlsOf(lab())?.paused) say('answer', 'The run is paused: step or resume to see it happen.');
  return execute(command);
}

function perform(action: string, imsi: string | undefined): Answer {
  const chosen = /^\d+$/.test(lab().phone ?? '') ? lab().phone : undefined;
  const target = imsi ?? (action === 'attach' ? undefined : chosen);
  if (target !== chosen && !lab().file) setLab({ phone: undefined });
  return watch({ name: 'perform', action, imsi: target });
}

function runScenario([scenario, ...words]: string[]): Answer {
  const current = lab().status?.controls?.settings;
  if (!current || !scenario) return listing(scenarios());
  const settings: RunSettings = { ...current, scenario, faults: undefined };
  const options = words.flatMap((word) => word.split('='));
  for (let i = 0; i < options.length; i += 2) {
    if (options[i] === '--fault') {
      if (!options[i + 1]) return failure('--fault needs a name. Type faults for the list.');
      settings.faults = [...(settings.faults ?? []), options[i + 1]!];
      continue;
    }
    const option = RUN_OPTIONS.find((name) => `--${name}` === options[i]);
    if (!option)
      return failure(`run does not know "${options[i]}". It takes --${RUN_OPTIONS.join(', --')} and --fault.`);
    if (!/^\d+$/.test(options[i + 1] ?? '')) return failure(`--${option} needs a whole number.`);
    settings[option] = Number(options[i + 1]);
  }
  return startRun(settings, false);
}

function startRun(settings: RunSettings, secret: boolean): Answer {
  if (controlsOf(lab())) setLab({ secret });
  return watch({ name: 'run', settings });
}

/** Leaves the faults' names out of the terminal, and off the page until they are asked for. */
export async function runSecretly(settings: RunSettings): Promise<void> {
  say('command', `run ${settings.scenario}, with a secret`);
  report(await startRun(settings, true));
}

const report = (result: Result<string>): void => (result.ok ? say('answer', result.value) : say('error', result.error));

export const runLineOf = (settings: RunSettings): string =>
  [
    'run',
    settings.scenario,
    ...RUN_OPTIONS.map((name) => `--${name} ${settings[name]}`),
    ...(settings.faults ?? []).map((name) => `--fault ${name}`),
  ].join(' ');

const actionCommands = Object.entries(ACTIONS).map(([action, { summary }]): [string, LineCommand] => [
  action,
  { usage: '[IMSI]', summary, most: 1, complete: phoneKeys, run: ([imsi]) => perform(action, imsi) },
]);

const otherCommands: Record<string, LineCommand> = {
  ues: { summary: 'List the phones and their states', run: () => ok(listPhones()) },
  keys: {
    usage: '[IMSI]',
    summary: "List a phone's keys",
    most: 1,
    complete: phoneKeys,
    run: ([imsi]) => ok(listKeys(imsi)),
  },
  tunnels: { summary: 'List the tunnels', run: () => ok(listTunnels()) },
  run: {
    usage: '[SCENARIO]',
    summary: 'Start afresh with a scenario, or list them; takes --seed, --ues, --cipher, --integrity and --fault',
    most: Infinity,
    complete: () => [
      ...[...scenarios(), ...faults()].map(({ name }) => name),
      ...[...RUN_OPTIONS, 'fault'].map((name) => `--${name}`),
    ],
    run: runScenario,
  },
  faults: { summary: 'List what run can break', run: () => listing(faults()) },
  pause: { summary: 'Stop the simulated clock', run: () => execute({ name: 'pause' }) },
  resume: { summary: 'Let it run again', run: () => watch({ name: 'resume' }) },
  step: { summary: 'Let one more message through', run: () => watch({ name: 'step' }) },
  slow: {
    usage: '[MS]',
    summary: 'Wait this long after each message; 0 for real time',
    most: 1,
    run: ([gap = '1000']) =>
      /^\d+$/.test(gap)
        ? execute({ name: 'pace', millisecondsPerMessage: Number(gap) })
        : failure('slow needs a whole number of milliseconds.'),
  },
  break: {
    usage: '[TEXT]',
    summary: 'Pause at each message whose name holds the text; without text, at none',
    most: Infinity,
    run: (words) => execute({ name: 'break', on: words.join(' ') }),
  },
  help: {
    summary: 'Show this list',
    run: () =>
      ok(
        table(
          [],
          [...COMMANDS].map(([name, { usage = '', summary }]) => [`${name} ${usage}`, summary]),
        ),
      ),
  },
};

const COMMANDS: Map<string, LineCommand> = new Map([...actionCommands, ...Object.entries(otherCommands)]);

function answer(name: string, words: string[]): Answer {
  const command = COMMANDS.get(name.toLowerCase());
  if (!command) return failure(`There is no command "${name}". Type help for the list.`);
  return words.length > (command.most ?? 0) ? failure(`Usage: ${name} ${command.usage ?? ''}`) : command.run(words);
}

export async function runLine(line: string): Promise<void> {
  say('command', line);
  const [name, ...words] = line.split(/\s+/).filter(Boolean);
  if (!name) return;
  report(await answer(name, words));
}

/** The words that the last word of `line` could become. */
export function completions(line: string): string[] {
  const words = line.trimStart().split(/\s+/);
  const choices = words.length === 1 ? [...COMMANDS.keys()] : (COMMANDS.get(words[0]!)?.complete?.() ?? []);
  return choices.filter((choice) => choice.startsWith(words.at(-1)!));
}
