import { Simulation, type SimulationOptions } from '@s1n2/core/scenarios';
import type { TraceEvent } from '@s1n2/core/trace';

/** Plays a scenario to its end. The events have been through JSON, as those of a recording have. */
export function played(scenario: string, options: SimulationOptions = {}) {
  const simulation = new Simulation(options);
  const heard: TraceEvent[] = [];
  simulation.trace.subscribe((event) => heard.push(event));
  const result = simulation.finish(simulation.play(scenario));
  return { simulation, result, events: JSON.parse(JSON.stringify(heard)) as TraceEvent[] };
}
