import { fromHex, unwrap } from '@s1n2/core/bytes';
import { decode5gs, decodeEps } from '@s1n2/core/nas';
import { decodeNgap, encodeNgap, NGAP_PPID } from '@s1n2/core/ngap';
import { decodeS1ap, encodeS1ap, S1AP_PPID } from '@s1n2/core/s1ap';
import { Simulation } from '@s1n2/core/scenarios';
import { expect } from 'vitest';

const CODECS = {
  s1ap: { ppid: S1AP_PPID, decode: decodeS1ap, encode: encodeS1ap },
  ngap: { ppid: NGAP_PPID, decode: decodeNgap, encode: encodeNgap },
};

/** What the gateway sent and received, decoded. The lists are read when asked for, so they work inside a script. */
export function watch(trace) {
  const events = [];
  trace.subscribe((event) => events.push(event));
  const pdus = (protocol) => (name) =>
    events
      .filter((event) => event.kind === 'pdu' && event.protocol === protocol && event.name === name && !event.error)
      .map((event) => ({ ...unwrap(CODECS[protocol].decode(fromHex(event.bytes))), event }));
  const nas = (system, decode) => (type) =>
    events
      .filter((event) => event.kind === 'nas' && event.system === system && event.plain)
      .map((event) => ({ ...decode(fromHex(event.plain), event.direction).value, event }))
      .filter((message) => message.type === type);
  const discards = () =>
    events.filter((event) => event.kind === 'outcome' && event.outcome !== 'handled').map(({ reason }) => reason);
  return {
    events,
    s1: pdus('s1ap'),
    ng: pdus('ngap'),
    eps: nas('eps', decodeEps),
    fiveGs: nas('5gs', decode5gs),
    discards,
  };
}

/** Plays a named scenario, or a script of the test's own, and requires it to succeed. */
export function play(scenario, { provoked = false, ...options } = {}) {
  const simulation = new Simulation(options);
  const seen = watch(simulation.trace);
  function* script(world, phone) {
    yield* scenario(world, phone, seen);
    // The test has made a peer's messages wrong on purpose, so only the gateway's own faults count.
    if (provoked)
      for (const list of [
        world.core.complaints,
        ...[...world.enbs, ...world.phones].map(({ state }) => state.complaints),
      ])
        list.length = 0;
  }
  const result = simulation.finish(
    simulation.play(typeof scenario === 'string' ? scenario : { name: 'test', summary: '', play: script }),
  );
  expect(result.error).toBeUndefined();
  return { ...seen, world: simulation.world, simulation };
}

/** Changes messages on the wire. `change` gives nothing to leave one alone, or the messages that arrive instead. */
export function rewrite(world, protocol, change) {
  const { ppid, decode, encode } = CODECS[protocol];
  const intercept = (transit) => {
    const decoded = transit.ppid === ppid ? decode(transit.bytes) : undefined;
    const instead = decoded?.ok ? change(decoded.value, transit) : undefined;
    return instead && [instead].flat().map(({ delay, ...message }) => ({ bytes: encode(message), delay }));
  };
  world.network.interceptors.add(intercept);
  return () => world.network.interceptors.delete(intercept);
}

export function leftovers(world) {
  const { ues, s1Connections, ngConnections, tunnels } = world.gateway.statistics();
  const { connections, sessions } = world.core.totals;
  const enbs = world.enbs.reduce((sum, enb) => sum + enb.contextCount + enb.tunnelCount, 0);
  return Object.fromEntries(
    Object.entries({ ues, s1Connections, ngConnections, tunnels, connections, sessions, enbs }).filter(
      ([, count]) => count > 0,
    ),
  );
}
