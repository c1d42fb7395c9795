import { compareRuns, differencesOf, MOST_COMPARED_STEPS } from '@s1n2/core/diagnosis';
import { Simulation } from '@s1n2/core/scenarios';
import type { TraceEvent } from '@s1n2/core/trace';
import { expect, it } from 'vitest';
import { played } from '../support/played.ts';

const healthy = played('attach').events;
const against = (options) => compareRuns(healthy, played('attach', options).events);

it('finds no difference between two plays of one seed', () => {
  const { rows, first } = against({});
  expect(first).toBeUndefined();
  expect(rows.length).toBeGreaterThan(50);
});

it.each([
  [{ faults: ['wrong-teid'] }, 'GTP-TEID'],
  [{ faults: ['no-common-algorithm'] }, 'UE network capability/EIA1'],
  [{ faults: ['kenb-downlink-count'] }, 'K_eNB/Input 1'],
  [{ faults: ['kasme-from-kamf'] }, 'K_ASME/Derived from'],
  [{ faults: ['wrong-opc'] }, 'OPc/Value'],
  [{ faults: ['flipped-bit'] }, 'NAS-PDU'],
  [{ cipher: 1 }, 'Ciphering algorithm'],
])('marks the first difference of %j at %s', (options, place) => {
  expect(against(options).first!.differences[0].path.join('/')).toContain(place);
});

it('pairs a run with the first of several failed attempts, and names a key inside a PDU', () => {
  const simulation = new Simulation({ faults: ['kgnb-as-kenb'] });
  const events: TraceEvent[] = [];
  simulation.trace.subscribe((event) => events.push(event));
  simulation.finish(simulation.play('attach'));
  simulation.clock.advanceTo(simulation.clock.now() + 60_000);
  const { rows, first } = compareRuns(healthy, events);
  expect(first).toEqual(against({ faults: ['kgnb-as-kenb'] }).first);
  expect(rows.flatMap((row) => differencesOf(row)).map(({ path }) => path.at(-1))).toContain('Security Key');
});

it('gets back in step after an insertion', () => {
  const { rows, first } = against({ faults: ['replayed-message'] });
  expect(rows.filter(({ status }) => status !== 'same')).toEqual([rows[first!.row]]);
  expect(rows[first!.row].status).toBe('right-only');
});

it('keeps in step across windows, and stops at its limit', () => {
  const check = (name: string, i: number) => ({ id: i + 1, time: 0, kind: 'check', by: 'phone', name, passed: true });
  const names = Array.from({ length: MOST_COMPARED_STEPS + 50 }, (_, i) => `${i}`);
  const longer = [...names.slice(0, 250), ...Array(100).fill('extra'), ...names.slice(250)];
  const { rows, first, truncated } = compareRuns(names.map(check) as TraceEvent[], longer.map(check) as TraceEvent[]);
  expect([first!.row, truncated]).toEqual([250, true]);
  expect(rows.filter(({ status }) => status === 'same')).toHaveLength(MOST_COMPARED_STEPS - 100);
});
