import { constants } from 'node:fs';
import { mkdir, open, readFile, rename, rm } from 'node:fs/promises';
import { join } from 'node:path';
import type { SqnMemory } from '@s1n2/core/gateway';
import type { Log } from '@s1n2/core/runtime';
import { fileProblem } from '../settings/index.ts';

/** The file is this header, then a line for each SQN set: the IMSI and 12 hex digits. The last for an IMSI holds. */
const VERSION = 1;
const HEADER = `s1n2-sqn ${VERSION}\n`;
const RECORD = /^(\d{5,15}) ([\da-f]{12})$/;

const BATCH_MS = 50;
const RETRY_MS = 5000;
/** The file is compacted once it has this many lines more than twice its subscribers. */
export const SPARE_LINES = 1000;

type Sqns = Map<string, number>;

const linesOf = (sqns: Sqns): string =>
  Array.from(sqns, ([imsi, sqn]) => `${imsi} ${sqn.toString(16).padStart(12, '0')}\n`).join('');

const isAbsence = (error: unknown): boolean => (error as NodeJS.ErrnoException).code === 'ENOENT';

/** Throws on a file that is not ours to rewrite. */
async function readRecords(path: string): Promise<{ sqns: Sqns; damaged: number }> {
  const text = await readFile(path, 'latin1').catch((error: unknown) =>
    isAbsence(error) ? '' : Promise.reject(error),
  );
  const [header = '', ...lines] = (text || HEADER).split(/\r?\n/);
  const version = Number(/^s1n2-sqn (\d+)$/.exec(header)?.[1]);
  if (version > VERSION) throw new Error(`it has version ${version}, from a later s1n2`);
  if (version !== VERSION) throw new Error('it is not a file of SQNs');
  // What follows the last line end is a write that was cut short.
  let damaged = lines.pop() ? 1 : 0;
  const sqns: Sqns = new Map();
  for (const line of lines) {
    const [, imsi, sqn] = RECORD.exec(line) ?? [];
    if (imsi && sqn) sqns.set(imsi, parseInt(sqn, 16));
    else damaged++;
  }
  return { sqns, damaged };
}

async function writeDurably(path: string, flags: string | number, text: string): Promise<void> {
  const file = await open(path, flags, 0o600);
  try {
    await file.writeFile(text);
    await file.datasync();
  } finally {
    await file.close();
  }
}

/** Answers from memory, and writes in batches behind the gateway's back. No failure here stops the gateway. */
export class SqnFile implements SqnMemory {
  private readonly path: string;
  private sqns: Sqns = new Map();
  private unsaved: Sqns = new Map();
  private linesBeforeCompaction = 0;
  private failing = false;
  private timer?: NodeJS.Timeout;
  private work = Promise.resolve();

  private constructor(
    private readonly folder: string,
    private readonly log: Log,
  ) {
    this.path = join(folder, 'sqn');
  }

  static async open(folder: string, log: Log): Promise<SqnFile> {
    const memory = new SqnFile(folder, log);
    try {
      const { sqns, damaged } = await readRecords(memory.path);
      memory.sqns = sqns;
      if (damaged > 0) log.warn({ file: memory.path, lines: damaged }, 'torn or damaged SQN records were dropped');
      await memory.compact(sqns);
    } catch (error) {
      memory.failed(error);
    }
    return memory;
  }

  get(imsi: string): number | undefined {
    return this.sqns.get(imsi);
  }

  set(imsi: string, sqn: number): void {
    if (this.sqns.get(imsi) === sqn) return;
    this.sqns.set(imsi, sqn);
    this.unsaved.set(imsi, sqn);
    this.saveSoon();
  }

  /** Resolves once all that was set is on disk, or has failed to get there. */
  flush(): Promise<void> {
    clearTimeout(this.timer);
    this.timer = undefined;
    return (this.work = this.work.then(() => this.save()));
  }

  private saveSoon(): void {
    this.timer ??= setTimeout(() => void this.flush(), this.failing ? RETRY_MS : BATCH_MS).unref();
  }

  private async save(): Promise<void> {
    const batch = this.unsaved;
    if (batch.size === 0) return;
    this.unsaved = new Map();
    try {
      if (!(await this.append(batch))) {
        // What is on disk goes in too, since another gateway may share the folder.
        const { sqns } = await readRecords(this.path);
        await this.compact(new Map([...this.sqns, ...sqns, ...batch]));
      }
      if (this.failing) this.log.info({ file: this.path }, 'SQNs are being saved again');
      this.failing = false;
    } catch (error) {
      this.unsaved = new Map([...batch, ...this.unsaved]);
      this.failed(error);
      this.saveSoon();
    }
  }

  /** False where the file must be written anew: it is long, gone, or may end in half a line. */
  private async append(batch: Sqns): Promise<boolean> {
    this.linesBeforeCompaction -= batch.size;
    if (this.failing || this.linesBeforeCompaction < 0) return false;
    return writeDurably(this.path, constants.O_WRONLY | constants.O_APPEND, linesOf(batch)).then(
      () => true,
      () => false,
    );
  }

  private async compact(sqns: Sqns): Promise<void> {
    const draft = `${this.path}.${process.pid}.new`;
    await mkdir(this.folder, { recursive: true, mode: 0o700 });
    try {
      await rm(draft, { force: true });
      await writeDurably(draft, 'wx', HEADER + linesOf(sqns));
      await rename(draft, this.path);
    } finally {
      await rm(draft, { force: true });
    }
    this.linesBeforeCompaction = sqns.size + SPARE_LINES;
  }

  private failed(error: unknown): void {
    const fields = { file: this.path, cause: fileProblem(error) };
    if (!this.failing) this.log.warn(fields, 'SQNs are kept in memory only; --state names another folder');
    this.failing = true;
  }
}
