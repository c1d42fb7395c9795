import { failure, ok, type Result } from '../bytes/index.ts';
import type { Clock } from './host.ts';

/** Work that ends later on a Host's clock. Unlike a promise it settles in the same turn, so virtual time stays exact. */
export class Task<Value = void> {
  result?: Result<Value>;
  // Typed without `Value`, so that any task can stand in for a Task<unknown>.
  private listeners: ((result: Result<never>) => void)[] = [];

  succeed(value: Value): this {
    return this.finish(ok(value));
  }

  fail(reason: string): this {
    return this.finish(failure(reason));
  }

  /** Only the first result counts. */
  finish(result: Result<Value>): this {
    if (this.result) return this;
    this.result = result;
    for (const listener of this.listeners.splice(0)) listener(result as Result<never>);
    return this;
  }

  onDone(listener: (result: Result<Value>) => void): void {
    if (this.result) listener(this.result);
    else this.listeners.push(listener);
  }
}

/** Steps that wait for tasks, top to bottom. */
export type Script<Value = void> = Generator<Pick<Task<unknown>, 'onDone'>, Value, void>;

/** Ends a script as a failed task. */
export class ScriptFailure extends Error {}

/** Waits for a task, whatever its result. */
export function* resultOf<Value>(task: Task<Value>): Script<Result<Value>> {
  if (!task.result) yield task;
  return task.result!;
}

/** Waits for a task; its failure ends the script. */
export function* done<Value>(task: Task<Value>): Script<Value> {
  const result = yield* resultOf(task);
  if (!result.ok) throw new ScriptFailure(result.error);
  return result.value;
}

export function sleep(clock: Clock, milliseconds: number): Task {
  const task = new Task();
  clock.after(milliseconds, () => task.succeed());
  return task;
}

/** Each step runs in a turn of its own, so a script never re-enters the node that finished its task. */
export function runScript<Value>(clock: Clock, script: Script<Value>): Task<Value> {
  const task = new Task<Value>();
  const advance = (): void => {
    try {
      const step = script.next();
      if (step.done) task.succeed(step.value);
      else step.value.onDone(() => clock.after(0, advance));
    } catch (error) {
      if (!(error instanceof ScriptFailure)) throw error;
      task.fail(error.message);
    }
  };
  clock.after(0, advance);
  return task;
}
