import { failure, ok, type Result } from '../bytes/index.ts';
import { Task, type Cancel, type Clock } from '../runtime/index.ts';
import { ACTIONS, SCENARIOS, Simulation } from '../scenarios/index.ts';
import { History, type HistoryLimits } from './history.ts';
import type { Command, Controls, LabStatus, RunSettings } from './messages.ts';
import { Player } from './player.ts';
import { Listeners, type Session } from './session.ts';

const OPENING: RunSettings = { scenario: 'attach', seed: 1, ues: 1, cipher: 2, integrity: 2 };

/** Scenarios and actions under way at one time. */
const MAX_TASKS = 32;

const answered = (result: Result<string>): Task<string> => new Task<string>().finish(result);

/** A simulated network at the pace of `clock`. It starts with a phone that has attached and pinged. */
export class SimulatedSession implements Session {
  status!: LabStatus;
  history!: History;
  private simulation!: Simulation;
  private player!: Player;
  private runs = 0;
  private readonly tasks = new Set<Task<string>>();
  private readonly listeners = new Listeners();

  constructor(
    private readonly clock: Clock,
    private readonly limits?: HistoryLimits,
  ) {
    const opening = this.start(OPENING, { paused: false, millisecondsPerMessage: 0, breakOn: '' });
    this.player.rush(() => !opening.result);
    this.player.wake();
  }

  onChange(listener: () => void): Cancel {
    return this.listeners.add(listener);
  }

  execute(command: Command): Task<string> {
    switch (command.name) {
      case 'perform':
        return this.perform(command.action, command.imsi);
      case 'run':
        return this.run(command.settings);
      case 'pause':
        return this.pace({ paused: true }, 'Paused.');
      case 'resume':
        return this.pace({ paused: false }, 'Running.');
      case 'step':
        return this.step();
      case 'pace': {
        const { millisecondsPerMessage: gap } = command;
        return this.pace({ millisecondsPerMessage: gap }, gap > 0 ? `One message every ${gap} ms.` : 'Real time.');
      }
      case 'break': {
        const breakOn = command.on.trim();
        return this.pace(
          { breakOn },
          breakOn ? `The run will pause at "${breakOn}".` : 'The run will pause at no message.',
        );
      }
    }
  }

  close(): void {
    this.player.close();
    this.abandon('The lab was closed.');
  }

  private get controls(): Controls {
    return this.status.controls!;
  }

  private change(change: Partial<Controls>): void {
    this.status = { ...this.status, controls: { ...this.controls, ...change } };
    this.listeners.notify();
  }

  private pace(change: Partial<Controls>, answer: string): Task<string> {
    this.player.catchUp();
    this.change(change);
    this.player.wake();
    return answered(ok(answer));
  }

  private step(): Task<string> {
    this.player.catchUp();
    this.change({ paused: true });
    const names = this.player.step();
    return answered(
      ok(names.length > 0 ? names.join(' › ') : 'Paused, with no message on its way. Start something, then step.'),
    );
  }

  private perform(name: string, imsi: string | undefined): Task<string> {
    const action = ACTIONS.find((known) => known === name);
    if (!action) return answered(failure(`There is no action "${name}". There are: ${ACTIONS.join(', ')}.`));
    if (this.tasks.size >= MAX_TASKS) return answered(failure(`${MAX_TASKS} actions are under way already.`));
    this.player.catchUp();
    const task = this.track(this.simulation.perform({ action, imsi }), (sentence) => sentence);
    this.player.wake();
    return task;
  }

  private run(settings: RunSettings): Task<string> {
    if (!SCENARIOS.some(({ name }) => name === settings.scenario))
      return answered(failure(`There is no scenario "${settings.scenario}". Type run for the list.`));
    this.player.close();
    this.abandon('A new run took its place.');
    const task = this.start(settings, this.controls);
    this.player.wake();
    return task;
  }

  private start(
    settings: RunSettings,
    pacing: Pick<Controls, 'paused' | 'millisecondsPerMessage' | 'breakOn'>,
  ): Task<string> {
    const { scenario, ...options } = settings;
    const scenarios = SCENARIOS.map(({ name, summary }) => ({ name, summary }));
    this.simulation = new Simulation(options);
    this.history = new History(this.limits);
    this.status = {
      run: `${this.clock.now()}-${++this.runs}`,
      title: `${scenario}, seed ${settings.seed}`,
      keys: this.simulation.trace.keys,
      controls: { ...pacing, scenarios, settings, busy: false },
    };
    this.player = new Player(this.simulation.clock, this.simulation.trace, this.clock, {
      pacing: () => this.controls,
      release: (event) => {
        this.history.add(event);
        this.listeners.notify();
      },
      hitBreak: () => this.change({ paused: true }),
      failed: (error) => {
        this.change({ paused: true });
        this.abandon(`The simulation is paused after a fault of its own: ${String(error)}`);
      },
    });
    return this.track(this.simulation.play(scenario), () => `The scenario ${scenario} went as expected.`);
  }

  private track<Value>(work: Task<Value>, sentence: (value: Value) => string): Task<string> {
    const task = new Task<string>();
    this.tasks.add(task);
    this.change({ busy: true });
    task.onDone(() => {
      this.tasks.delete(task);
      this.change({ busy: this.tasks.size > 0 });
    });
    work.onDone((result) => task.finish(result.ok ? ok(sentence(result.value)) : result));
    return task;
  }

  private abandon(reason: string): void {
    for (const task of [...this.tasks]) task.fail(reason);
  }
}
