import type { EventId, ProcedureEndedEvent } from '../../trace/index.ts';
import { STARTED_BY, type ProcedureKind } from './procedure-table.ts';
import type { Reporter } from './reporter.ts';

/** One message of a PDU, or the PDU itself. */
export interface Step {
  type: string;
  /** Keeps the procedures of different PDU sessions apart. */
  sessionId?: number;
  /** Set on an answer that refuses, whatever its type. */
  failure?: string;
  /** Why a success is inferred, not seen. */
  remark?: string;
}

type Ending = Omit<ProcedureEndedEvent, 'kind'>;

interface Run {
  kind: ProcedureKind;
  id: EventId;
  ue?: number;
  sessionId?: number;
  parent?: Run;
  /** It has succeeded, and ends when the procedures inside it have. */
  ending?: Ending;
}

/** No real UE has this many under way. */
const MAX_OPEN = 64;

const ends = ({ kind, sessionId, ending }: Run, step: Step): boolean =>
  !ending && sessionId === step.sessionId && (kind.succeeds.includes(step.type) || kind.fails.includes(step.type));

/** The procedures under way for one UE or one link. */
export class Procedures {
  private open: Run[] = [];

  constructor(private readonly reporter: Reporter) {}

  /** Before a PDU is reported: starts what its steps start, and returns the innermost procedure that it belongs to. */
  enter(steps: Step[], ue?: number): EventId | undefined {
    const touched = this.endedBy(steps).map(([run]) => run);
    const starts = steps.flatMap((step) =>
      STARTED_BY.has(step.type) ? { step, kind: STARTED_BY.get(step.type)! } : [],
    );
    let started: Run | undefined;
    for (const { step, kind } of starts.sort((a, b) => Number(a.kind.inner ?? false) - Number(b.kind.inner ?? false))) {
      const { sessionId } = step;
      const running =
        !kind.concurrent && this.open.find((run) => run.kind === kind && run.sessionId === sessionId && !run.ending);
      const outer = [...this.open.filter((run) => !run.ending), ...touched, ...(started ? [started] : [])];
      const parent = kind.inner ? outer.findLast((run) => !run.kind.inner) : undefined;
      started = running || this.start({ kind, ue, sessionId, parent });
    }
    return (
      started ??
      touched.find(({ kind }) => kind.inner) ??
      touched[0] ??
      this.open.findLast(({ kind }) => !kind.inner)
    )?.id;
  }

  /** After a PDU is reported: ends what its steps end. */
  leave(steps: Step[]): void {
    for (const [run, { type, failure, remark }] of this.endedBy(steps).reverse()) {
      const failed = run.kind.fails.includes(type) || failure !== undefined;
      run.ending = failed ? { result: 'failure', reason: failure ?? type } : { result: 'success', reason: remark };
      if (failed)
        this.endAll(
          this.open.filter(({ parent }) => parent === run),
          `${run.kind.name} failed`,
        );
    }
    for (const run of this.open.toReversed())
      if (run.ending && !this.open.some(({ parent }) => parent === run)) this.end(run, run.ending);
  }

  /** Ends whatever is still under way, except what `spared` names. */
  interrupt(reason: string, spared: string[] = []): void {
    this.endAll(
      this.open.filter(({ kind }) => !spared.includes(kind.name)),
      reason,
    );
  }

  /** Of several runs of a kind, an answer is for the oldest. */
  private endedBy(steps: Step[]): [Run, Step][] {
    const found: [Run, Step][] = [];
    for (const run of this.open) {
      const step = steps.find(
        (each) => ends(run, each) && !found.some(([other, used]) => other.kind === run.kind && used === each),
      );
      if (step) found.push([run, step]);
    }
    return found;
  }

  private start(details: Omit<Run, 'id'>): Run {
    const { kind, ue, parent } = details;
    if (this.open.length >= MAX_OPEN) this.endAll([this.open[0]!], 'it was never answered');
    const id = this.reporter.emit({ kind: 'procedure-started', name: kind.name }, { ue, procedure: parent?.id });
    const run = { ...details, id };
    this.open.push(run);
    return run;
  }

  private endAll(runs: Run[], reason: string): void {
    for (const run of runs.toReversed()) this.end(run, run.ending ?? { result: 'interrupted', reason });
  }

  private end(run: Run, ending: Ending): void {
    this.open = this.open.filter((other) => other !== run);
    const { cause } = this.reporter.context;
    this.reporter.emit({ kind: 'procedure-ended', ...ending }, { ue: run.ue, procedure: run.id, cause });
  }
}
