import { printable, type Result } from '@s1n2/core/bytes';
import { done, runScript, type Script, type Task } from '@s1n2/core/runtime';
import type { Phone } from '@s1n2/core/sim/phone';
import { ping, settle, type Stage, type Step, type StepName, STEPS } from './steps.ts';

export interface Plan {
  steps: StepName[];
  /** How many phones are in a procedure at one time. */
  atOnce: number;
  stay?: boolean;
}

export interface Summary {
  ues: number;
  attached: number;
  /** Absent without `--ping`. */
  pinged?: number;
  /** For each step of `--then`, how many phones did it and could ping afterwards. */
  steps: { step: StepName; done: number }[];
  detached: number;
  failures: { imsi: string; step: 'attach' | 'ping' | StepName | 'detach'; reason: string }[];
  /** What the core did wrong without making a step fail. */
  complaints: string[];
}

const LINES_SHOWN = 10;

export const outcome = <T>(task: Task<T>): Promise<Result<T>> => new Promise((resolve) => task.onDone(resolve));

const interrupted = (): Promise<unknown> =>
  new Promise((resolve) => {
    for (const signal of ['SIGINT', 'SIGTERM']) process.once(signal, resolve);
  });

function* stepAndPing(step: StepName, phone: Phone, stage: Stage): Script {
  yield* STEPS[step](phone, stage);
  yield* settle(stage);
  // A ping would wake the phone.
  if (step !== 'idle') yield* ping(phone, stage);
}

/** A phone that fails a step takes no later one, but still detaches. */
export async function exercise(phones: Phone[], stage: Stage, plan: Plan): Promise<Summary> {
  const failures: Summary['failures'] = [];
  /** Gives the phones for which it worked. */
  const each = async (step: Summary['failures'][number]['step'], among: Phone[], act: Step): Promise<Phone[]> => {
    const succeeded: Phone[] = [];
    const queue = among.values();
    const work = async (): Promise<void> => {
      for (const phone of queue) {
        const result = await outcome(runScript(stage.clock, act(phone, stage)));
        if (result.ok) succeeded.push(phone);
        else failures.push({ imsi: phone.imsi, step, reason: result.error });
        if (!result.ok && step === 'attach') phone.stop();
      }
    };
    await Promise.all(Array.from({ length: plan.atOnce }, work));
    return succeeded;
  };
  const attached = await each('attach', phones, (phone) => done(phone.attach()));
  await outcome(runScript(stage.clock, settle(stage)));
  let healthy = await each('ping', attached, ping);
  const pinged = stage.ping === undefined ? undefined : healthy.length;
  const steps: Summary['steps'] = [];
  for (const step of plan.steps) {
    healthy = await each(step, healthy, (phone) => stepAndPing(step, phone, stage));
    steps.push({ step, done: healthy.length });
  }
  if (plan.stay && attached.length > 0) {
    const ended = interrupted();
    console.error(`${attached.length} of ${phones.length} phones are attached. Press Ctrl-C to detach them.`);
    await ended;
  }
  const detached = await each('detach', attached, (phone) => done(phone.detach()));
  const complaints = [...new Set([...stage.enbs, ...phones].flatMap(({ state }) => state.complaints))];
  return {
    ues: phones.length,
    attached: attached.length,
    pinged,
    steps,
    detached: detached.length,
    failures,
    complaints,
  };
}

export function describe({ ues, attached, pinged, steps, detached, failures, complaints }: Summary): string {
  const some = (lines: string[]): string[] =>
    lines.length > LINES_SHOWN ? [...lines.slice(0, LINES_SHOWN), `and ${lines.length - LINES_SHOWN} more`] : lines;
  const counts = Object.entries({ attached, pinged, detached }).filter(([, count]) => count !== undefined);
  return [
    counts.map(([name, count]) => `${count} of ${ues} ${name}`).join(', '),
    ...steps.map(({ step, done }) => `${step}: ${done} of ${ues}`),
    ...some(failures.map((failure) => `${failure.imsi} failed at ${failure.step}: ${failure.reason}`)),
    ...some(complaints.map((complaint) => `Note: ${complaint}`)),
  ]
    .map(printable)
    .join('\n');
}
