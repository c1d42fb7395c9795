import { setTimeout as sleep } from 'node:timers/promises';
import { loadSettings, type Flags, type LogSettings } from '../settings/index.ts';
import { openLog } from './log.ts';
import { Service } from './service.ts';

const STOP_SIGNALS = ['SIGINT', 'SIGTERM'] as const;
const STOP_LIMIT_MS = 5000;
/** npx passes a terminal's Ctrl-C on, so that one press arrives twice. */
const ECHO_MS = 500;

/** After the first of these signals, a later one ends the process as it would any other. */
function stopSignal(): Promise<NodeJS.Signals> {
  return new Promise((resolve) => {
    const stop = (signal: NodeJS.Signals): void => {
      setTimeout(() => STOP_SIGNALS.forEach((name) => process.off(name, stop)), ECHO_MS);
      resolve(signal);
    };
    for (const name of STOP_SIGNALS) process.on(name, stop);
  });
}

function delayStart(seconds: number, settings: LogSettings): Promise<void> {
  openLog(settings).info({ seconds }, 'waiting before the start');
  return sleep(seconds * 1000);
}

/** Runs the gateway until a signal stops it. */
export async function runGateway(flags: Flags): Promise<void> {
  // From the first moment, since a hang-up that nobody handles ends the process.
  let reload = (): void => {};
  process.on('SIGHUP', () => reload());

  const settings = await loadSettings(flags, process.env, { wait: delayStart });
  const log = openLog(settings.log);
  for (const notice of settings.notices) log.info({}, notice);
  let fail: (error: Error) => void;
  const failure = new Promise<never>((_resolve, reject) => (fail = reject));
  const service = new Service(settings, log, (error) => fail(error));
  reload = () => service.reload();
  const stopping = Promise.race([stopSignal(), failure]);
  try {
    await Promise.race([service.start(), stopping]);
    log.info({ signal: await stopping }, 'stopping');
  } finally {
    // process.exit would wait for a thread that is stuck on a disk.
    setTimeout(() => {
      log.error({ limitMs: STOP_LIMIT_MS }, 'stopping takes too long, so the process is killed');
      process.kill(process.pid, 'SIGKILL');
    }, STOP_LIMIT_MS);
    await service.stop();
    await Promise.race([log.flush(), sleep(1000)]);
  }
}
