import { execFileSync } from 'node:child_process';
import { equalBytes, fromHex, toHex } from '@s1n2/core/bytes';
import { SCENARIOS, Simulation } from '@s1n2/core/scenarios';
import * as views from '@s1n2/core/trace';
import fc from 'fast-check';
import { describe, expect, it } from 'vitest';

const { Run, textOf } = views;

function play(scenario: string, options = {}) {
  const simulation = new Simulation(options);
  const run = new Run();
  simulation.trace.subscribe((event) => run.add(event));
  simulation.finish(simulation.play(scenario));
  return run;
}

const IMSI = '001010000000001';
const rowsOf = (run, filter = {}) =>
  views.ladderRows(run, { text: '', hidden: views.CALM, folded: new Set(), from: 0, until: Infinity, ...filter });
const titles = (rows) => rows.map((row) => textOf(row).title);
const rowCalled = (run, title: string) => run.rows.find((row) => textOf(row).title.startsWith(title));

const attach = play('attach');

describe('the ladder', () => {
  it('has a lane for each role, and one for each eNB of a handover', () => {
    expect(attach.lanes.list.map(({ role }) => role)).toEqual(['phone', 'enb', 'gateway', 'amf', 'upf']);
    const { lanes, events } = play('x2-handover');
    const names = new Set(events.flatMap(({ from }) => (from?.role === 'enb' && from.name) || []));
    expect(lanes.list.filter(({ role }) => role === 'enb').map(({ nodes }) => nodes[0].name)).toEqual([...names]);
  });

  it('draws 4G NAS from the phone through the eNB, and 5G NAS from the gateway', () => {
    const roles = (title) => Object.values(views.pathOf(rowCalled(attach, title))).map(({ role }) => role);
    expect(roles('Attach Request')).toEqual(['phone', 'enb', 'gateway']);
    expect(roles('Registration Request')).toEqual(['gateway', 'amf']);
  });

  it("folds a procedure with the message that began it and the peers' own steps", () => {
    const folded = new Set(attach.procedures.keys());
    const shown = titles(rowsOf(attach, { folded }));
    expect(shown.slice(0, 2)).toEqual(['S1 Setup', 'Attach']);
    expect(shown.join()).not.toMatch(/Attach Request|RRC|Authentication/);
  });

  it('sums up user packets, each once, until asked for them', () => {
    const packets = rowsOf(attach, { hidden: [] }).filter(({ group }) => group === 'packets');
    expect(titles(rowsOf(attach))).toContain(`${packets.length / 2} user packets`);
  });

  it('filters by phone across its handles, by words, and by deciphered bytes', () => {
    const two = play('attach', { ues: 2 });
    expect([...two.phones.list(Infinity).keys()]).toEqual([IMSI, '001010000000002']);
    expect(rowsOf(two, { phone: IMSI }).filter(({ nas }) => nas)).toHaveLength(
      rowsOf(attach).filter(({ nas }) => nas).length,
    );
    expect(titles(rowsOf(attach, { text: 'REQUEST registration initialue' }))).toEqual(['Registration Request']);
    const accept = rowCalled(attach, 'Attach Accept');
    expect(rowsOf(attach, { text: accept.nas[0].plain.slice(0, 16) })).toEqual([accept]);
  });

  it('relates a message to its causes across the gateway', () => {
    const causes = [...views.relationsOf(attach, rowCalled(attach, 'Attach Accept').id)].filter(
      ([, relation]) => relation === 'cause',
    );
    expect(titles(causes.map(([id]) => attach.rowOf(id))).sort()).toEqual([
      'PDU Session Establishment Accept',
      'Registration Accept',
    ]);
  });
});

describe('keys', () => {
  it('grow into one tree for each authentication, with both hierarchies and the radio keys', () => {
    const [tree, ...others] = views.keyTrees(attach, IMSI, Infinity);
    const descent = (node) => [...(node.parents[0] ? descent(node.parents[0]) : []), node.key.name];
    const find = (name) => descent(tree.nodes.find(({ key }) => key.name === name));
    expect(others).toEqual([]);
    expect(find('K_RRCint')).toEqual(['K', 'CK', 'K_ASME', 'K_eNB', 'K_RRCint']);
    expect(find('K_gNB')).toEqual(['K', 'CK', 'K_AUSF', 'K_SEAF', 'K_AMF', 'K_gNB']);
    expect(views.keyTrees(play('reauth'), IMSI, Infinity).length).toBeGreaterThan(1);
    expect(views.keyTrees(attach, IMSI, rowCalled(attach, 'Attach Request').id)).toEqual([]);
  });

  it('each come out of their openssl line', () => {
    const run = play('x2-handover');
    const derived = run.keys.filter(({ method }) => method.kind !== 'provisioned');
    const script = derived.map((key) => views.opensslLine(run, key)).join('\n');
    expect(execFileSync('bash', ['-c', script], { encoding: 'utf8' }).trim().split('\n')).toEqual(
      derived.map(({ value }) => value),
    );
  });

  it('give no line that holds anything but hex from the trace', () => {
    const run = new Run(attach.events.map((event) => (event.name === 'K' ? { ...event, value: '$(id)' } : event)));
    expect(
      views.opensslLine(
        run,
        run.keys.find(({ name }) => name === 'CK'),
      ),
    ).toBeUndefined();
  });
});

describe('a journey through the gateway', () => {
  it('is the same from either end, and says where there is no counterpart', () => {
    const [request, registration, information] = [
      'Attach Request',
      'Registration Request',
      'ESM Information Request',
    ].map((title) => rowCalled(attach, title).nas[0]);
    for (const nas of [request, registration])
      expect(views.journeyOf(attach, nas, Infinity)).toMatchObject({ received: request, sent: registration });
    expect(views.journeyOf(attach, information, Infinity).received).toBeUndefined();
  });

  it.each([1, 2, 3])('can be worked again with algorithm %i, and fails under another COUNT', (algorithm) => {
    const run = play('idle', { cipher: algorithm, integrity: algorithm });
    const secured = run.events.filter(({ kind, security }) => kind === 'nas' && security);
    expect(secured.length).toBeGreaterThan(10);
    for (const nas of secured) {
      const open = (count) => views.reopen(views.nasKeysOf(run, nas), nas, fromHex(nas.wire), count);
      const { envelope, computedMac, plain } = open(nas.security.count);
      expect([toHex(computedMac), toHex(plain)]).toEqual([toHex(envelope.mac), nas.plain]);
      expect(equalBytes(open(nas.security.count + 1).computedMac, envelope.mac)).toBe(false);
    }
  });
});

describe('tunnels', () => {
  it('stand as they did at any event', () => {
    const run = play('detach');
    const changes = run.events.filter(({ kind }) => kind === 'tunnel');
    const statusAt = (id) => views.tunnelsAt(run, id).map(({ status }) => status);
    expect(
      [changes[0].id - 1, changes[1].id, changes.find(({ change }) => change === 'removed').id].map(statusAt),
    ).toEqual([[], ['active'], ['removed']]);
  });

  it('have rates that fall when traffic stops, and packets on both legs', () => {
    const [tunnel] = views.tunnelsAt(attach, Infinity);
    expect(tunnel.rates.uplink).toBe(tunnel.counters.uplinkBytes * 8);
    expect(views.tunnelsAt(attach, Infinity, 1000)[0].rates.uplink).toBe(0);
    expect(views.bothLegs(attach, tunnel.lastPacket, Infinity).map(({ to }) => to.role)).toEqual(['gateway', 'enb']);
  });
});

describe('a run', () => {
  it('keeps its phones, keys and tunnels when its beginning is let go', () => {
    const run = play('detach');
    const first = rowCalled(run, 'Detach Request').id;
    const rest = new Run([...views.standingEvents(run, first), ...run.events.filter(({ id }) => id >= first)]);
    expect(views.standingEvents(run, first).length).toBeLessThan(first / 5);
    expect(rest.phoneOf(first)).toBe(IMSI);
    expect(views.nasKeysOf(rest, rest.rowOf(first).nas[0])).toBeDefined();
    expect(views.tunnelsAt(rest, first)).toMatchObject([{ status: 'active' }]);
  });

  it.each(SCENARIOS.map(({ name }) => name))('of %s has its rows in order, each with words and lanes', (scenario) => {
    const run = play(scenario, { ues: 2 });
    const places = run.rows.map(({ place }) => place);
    expect(places).toEqual(places.toSorted((a, b) => a - b));
    expect(titles(run.rows).filter((title) => !title || title.includes('undefined'))).toEqual([]);
    expect(
      run.rows.flatMap((row) => Object.values(views.pathOf(row) ?? {})).filter((party) => run.lanes.indexOf(party) < 0),
    ).toEqual([]);
  });

  it('can be viewed with any events and any optional fields missing', () => {
    const optional = 'cause ue procedure plain security value summary tunnel detail reason imsi epsMessage'.split(' ');
    const thinned = fc.property(fc.subarray(attach.events), fc.subarray(optional), (events, missing) => {
      const strip = (event) =>
        Object.fromEntries(
          Object.entries(event).filter(
            ([name]) => !missing.includes(name) || (event.kind === 'tunnel' && name === 'tunnel'),
          ),
        );
      const run = new Run(events.map(strip));
      for (const row of rowsOf(run, { hidden: [], text: 'e' })) {
        views.relationsOf(run, row.id);
        for (const nas of row.nas ?? []) expect(Object.values(views.journeyOf(run, nas, Infinity))).toContain(nas);
      }
      for (const key of run.keys) views.opensslLine(run, key);
      expect(views.keyTrees(run, IMSI, Infinity).length).toBeLessThan(3);
      expect(views.tunnelsAt(run, Infinity).length).toBeLessThan(2);
    });
    fc.assert(thinned, { seed: 5, numRuns: 200 });
  });
});
