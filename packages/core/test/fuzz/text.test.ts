import { toHex } from '@s1n2/core/bytes';
import { LAB_VERSION, SimulatedSession, Viewer } from '@s1n2/core/lab';
import { ACTIONS, SCENARIOS } from '@s1n2/core/scenarios';
import { simulatedSubscriber, VirtualClock } from '@s1n2/core/sim';
import { readSubscribers } from '@s1n2/core/subscribers';
import { expect, test } from 'vitest';
import { expectNoFaults, Mutator, RUNS } from './mutate.ts';

const { imsi, ...keys } = simulatedSubscriber(1);
const [k, opc] = [keys.k, keys.opc].map(toHex);
const document = { imsi, security: { k, opc, op: null, amf: '8000', sqn: { $numberLong: '64' } }, slice: [{ sst: 1 }] };
const bytesOf = (text: string) => new TextEncoder().encode(text);

const FILES = [
  `subscribers:\n  - imsi: ${imsi}\n    ki: ${k}\n    opc: ${opc}\n  - { imsi: "001010000000002", ki: ${k}, op: ${opc} }\n`,
  `subscribers:\n  - &one\n    imsi: '${imsi}' # first\n    ki: &k !!str ${k}\n    opc: *k\n  - <<: *one\n`,
  `# Name,Auth,IMSI,Key,OP_Type,OP/OPc,AMF,SQN,QCI,IP_alloc\nue1,mil,${imsi},${k},opc,${opc},8000,000000001234,7,dynamic\n`,
  `\ufeffBatch 7\r\n"IMSI";"Ki";"OPc"\r\n"${imsi}";${k};${opc}\r\n`,
  `${JSON.stringify(document)}\n${JSON.stringify(document)}\n`,
  JSON.stringify([document], null, 2),
].map(bytesOf);

const SYNTAX = bytesOf(
  '[[{{"\'}}]],: - ? &a *a !!binary |\n>\t---\n%YAML \\u0000 __proto__: null 1e400 .inf ~ \u001b[2J',
);

test('a subscriber file is read or refused, and no message shows a key or a control character', () => {
  const mutator = new Mutator('subscribers');
  expectNoFaults(RUNS * 15, (note) => {
    const file = mutator.bytes(mutator.pick(FILES), [SYNTAX, mutator.pick(FILES)]);
    note(() => JSON.stringify(new TextDecoder().decode(file)));
    const read = readSubscribers(file, 'sims');
    const said = read.ok ? read.value.warnings.join('\n') : read.error;
    if (said.includes(k) || said.includes(opc)) throw new Error(`a key is shown:\n\n\n${said}`);
    if (/[^\P{Cc}\n]/u.test(said) || said.length > 20_000) throw new Error(`unfit for a terminal:\n\n\n${said}`);
    for (const subscriber of read.ok ? read.value.subscribers : [])
      expect([subscriber.k.length, subscriber.opc.length, /^\d{14,15}$/.test(subscriber.imsi)]).toEqual([16, 16, true]);
  });
});

test("whatever pages send to a lab, it throws nothing and obeys the next page's command", () => {
  const mutator = new Mutator('lab');
  const { pick } = mutator;
  const odd = ['constructor', '__proto__', 'toString', '(', '\u001b[2J'];
  const actions = [...Object.values(ACTIONS).map(({ name }) => name), ...Object.keys(ACTIONS), ...odd];
  const scenarios = [...SCENARIOS.map(({ name }) => name), ...odd];
  const run = (scenario) => ({
    name: 'run',
    settings: { scenario, seed: mutator.below(9), ues: 1, cipher: 2, integrity: 2 },
  });
  const perform = () => ({ name: 'perform', action: pick(actions), imsi: pick([undefined, imsi, '001010000000002']) });
  const commands = [
    ...Array(8).fill(perform),
    () => run(pick(scenarios)),
    () => ({ name: pick(['pause', 'resume', 'resume', 'step']) }),
    () => ({ name: 'pace', millisecondsPerMessage: pick([0, 0, 1, 10_000]) }),
    () => ({ name: 'break', on: pick(['', 'Attach', ...odd]) }),
  ];
  expectNoFaults(Math.ceil(RUNS / 8), (note) => {
    const clock = new VirtualClock(1_800_000_000_000);
    const session = new SimulatedSession(clock);
    const sent = [];
    note(() => JSON.stringify(sent.toReversed()));
    let viewer;
    const link = { send: (message, done) => (JSON.stringify(message), done()), refuse: () => (viewer = undefined) };
    for (let id = 0; id < 40; id++) {
      if (!viewer) (viewer = new Viewer(session, link, clock)).receive({ type: 'hello', version: LAB_VERSION });
      const message = { type: 'command', id, command: pick(commands)() };
      sent.push(mutator.oneIn(4) ? pick([mutator.value(message), mutator.value(message), null, [], 7]) : message);
      // A thousand phones are allowed, and only slow.
      if (sent.at(-1)?.command?.settings?.ues > 7) continue;
      viewer.receive(sent.at(-1));
      clock.advanceTo(clock.now() + pick([0, 1, 30, 2000]));
    }
    let last;
    for (const command of [{ name: 'break', on: '' }, { name: 'pace', millisecondsPerMessage: 0 }, { name: 'resume' }])
      session.execute(command);
    session.execute(run('attach')).onDone((result) => (last = result));
    clock.advanceTo(clock.now() + 10_000);
    expect(last).toMatchObject({ ok: true });
  });
});
