import { stat } from 'node:fs/promises';
import { equalBytes } from '@s1n2/core/bytes';
import type { Subscriber } from '@s1n2/core/crypto';
import type { Log } from '@s1n2/core/runtime';
import type { SubscriberFile } from '@s1n2/core/subscribers';
import type { SubscriberSettings } from '../settings/index.ts';
import { UserError } from '../user-error.ts';
import { readSubscriberFile } from './subscriber-file.ts';

const POLL_MS = 500;
/** A file cut off between two rows is valid, so one that has lost subscribers must stay as it is for longer. */
const POLLS_BEFORE_REMOVAL = 6;
const STREAM = 'stream';

/** Differs after a write, a rename onto the path, and a change of any symbolic link along it. */
const stampOf = (path: string): Promise<string> =>
  stat(path, { bigint: true }).then(
    (file) =>
      file.isFIFO() || file.isSocket() ? STREAM : [file.dev, file.ino, file.size, file.mtimeNs, file.ctimeNs].join(),
    () => 'absent',
  );

const byImsi = (subscribers: Subscriber[]): Map<string, Subscriber> =>
  new Map(subscribers.map((subscriber) => [subscriber.imsi, subscriber]));

const sameKeys = (a: Subscriber, b: Subscriber): boolean => equalBytes(a.k, b.k) && equalBytes(a.opc, b.opc);

/** The subscribers in force. Polling sees what file events miss: mounted volumes, network shares, swapped links. */
export class SubscriberList {
  fileOk = true;
  private current = new Map<string, Subscriber>();
  private readonly fallback: Map<string, Subscriber>;
  private stamp = '';
  private stillFor = 0;
  /** What is left to do about the file as it now stands. */
  private pending?: 'read' | SubscriberFile;
  private work = Promise.resolve();
  private timer?: NodeJS.Timeout;

  private constructor(
    private readonly settings: SubscriberSettings,
    private readonly log: Log,
  ) {
    this.fallback = this.current = byImsi(settings.fallback);
  }

  static async open(settings: SubscriberSettings, log: Log, pollMs: number = POLL_MS): Promise<SubscriberList> {
    const list = new SubscriberList(settings, log);
    const { file } = settings;
    if (file === undefined) return list;
    list.stamp = await stampOf(file);
    const read = await readSubscriberFile(file);
    if (!read.ok) throw new UserError(read.error);
    list.adopt(read.value);
    if (list.stamp !== STREAM) list.watch(file, pollMs);
    return list;
  }

  get size(): number {
    return this.current.size;
  }

  find(imsi: string): Subscriber | undefined {
    return this.current.get(imsi);
  }

  /** Reads the file now, and takes it that its writer has finished. */
  reload(): Promise<void> {
    const { file } = this.settings;
    return this.enqueue(async () => {
      if (file === undefined || this.stamp === STREAM)
        return this.log.warn({}, 'there is no subscriber file to reload');
      this.stamp = await stampOf(file);
      const read = await this.read(file);
      if (read) this.adopt(read);
    });
  }

  close(): void {
    clearTimeout(this.timer);
    this.timer = undefined;
  }

  private enqueue(job: () => Promise<void>): Promise<void> {
    return (this.work = this.work.then(job).catch((err: unknown) => this.log.error({ err }, 'a reload failed')));
  }

  private watch(file: string, pollMs: number): void {
    const poll = (): unknown => this.enqueue(() => this.poll(file)).then(() => this.timer?.refresh());
    this.timer = setTimeout(poll, pollMs).unref();
  }

  private async poll(file: string): Promise<void> {
    const stamp = await stampOf(file);
    if (stamp !== this.stamp) {
      [this.stamp, this.stillFor, this.pending] = [stamp, 0, stamp === STREAM ? undefined : 'read'];
      return;
    }
    this.stillFor++;
    const read = this.pending === 'read' ? await this.read(file) : this.pending;
    if (!read) return;
    if (this.stillFor >= POLLS_BEFORE_REMOVAL || this.removedBy(this.merged(read)) === 0) this.adopt(read);
    else this.pending = read;
  }

  /** Undefined where the file is refused, or changed while it was read; the next poll sees that change. */
  private async read(file: string): Promise<SubscriberFile | undefined> {
    this.pending = undefined;
    const read = await readSubscriberFile(file);
    if ((await stampOf(file)) !== this.stamp) return undefined;
    if (read.ok) return read.value;
    this.fileOk = false;
    const fields = { problems: read.error.split('\n'), subscribers: this.size };
    this.log.error(fields, 'the subscriber file is refused, and the old list stays in force');
    return undefined;
  }

  private merged({ subscribers }: SubscriberFile): Map<string, Subscriber> {
    return byImsi([...this.fallback.values(), ...subscribers]);
  }

  private removedBy(next: Map<string, Subscriber>): number {
    return [...this.current.keys()].filter((imsi) => !next.has(imsi)).length;
  }

  private adopt(read: SubscriberFile): void {
    const next = this.merged(read);
    const removed = this.removedBy(next);
    const added = next.size - this.current.size + removed;
    const changed = [...this.current.values()].filter((old) => !sameKeys(old, next.get(old.imsi) ?? old)).length;
    [this.current, this.pending, this.fileOk] = [next, undefined, true];
    const { file } = this.settings;
    for (const warning of read.warnings) this.log.warn({ warning }, 'the subscriber file needs a look');
    for (const [imsi, subscriber] of this.fallback)
      if (!sameKeys(subscriber, next.get(imsi)!))
        this.log.warn({ imsi }, "the file and the environment give different keys; the file's are used");
    this.log.info({ file, format: read.format, subscribers: next.size, added, removed, changed }, 'subscribers loaded');
  }
}
