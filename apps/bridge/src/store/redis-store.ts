import { createClient, RESP_TYPES } from '@redis/client';
import type { ContextChange, StoredContext } from '@s1n2/core/gateway';
import type { Log, Task } from '@s1n2/core/runtime';
import { fileProblem } from '../settings/read-file.ts';
import { UserError } from '../user-error.ts';
import { taskOf, type BackEnd } from './back-end.ts';
import { FIND, JOIN, VERSION, WRITE } from './redis-scripts.ts';
import type { Seal } from './seal.ts';

/** A connection that is silent for so long is given up. A command is never sent twice. */
const SILENCE_MS = 5000;
const AS_BYTES = { typeMapping: { [RESP_TYPES.BLOB_STRING]: Buffer } };

class Connection {
  prefix = '';
  private readonly client: ReturnType<typeof createClient>;

  constructor(url: string) {
    this.client = createClient({ url, disableOfflineQueue: true, socket: { reconnectStrategy: false } });
    // Each command under way fails with the same error.
    this.client.on('error', () => {});
  }

  get isReady(): boolean {
    return this.client.isReady;
  }

  async open(): Promise<void> {
    await this.inTime(this.client.connect());
  }

  send<Reply>(...command: (string | Buffer)[]): Promise<Reply> {
    return this.inTime(this.client.sendCommand<Reply>(command, AS_BYTES));
  }

  close(): void {
    if (this.client.isOpen) this.client.destroy();
  }

  private async inTime<Reply>(reply: Promise<Reply>): Promise<Reply> {
    const timer = setTimeout(() => this.close(), SILENCE_MS);
    return reply.finally(() => clearTimeout(timer));
  }
}

/** Contexts that several gateways share. It connects when it is needed, and again after each failure. */
export class RedisStore implements BackEnd {
  private connection?: Connection;
  private joining?: Promise<Connection>;
  private writing: Promise<unknown> = Promise.resolve();

  private constructor(
    private readonly url: string,
    private readonly seal: Seal,
    private readonly log: Log,
  ) {}

  /** A Redis that is down does not stop the start. One that holds a store which is not ours to use does. */
  static async open(url: string, seal: Seal, log: Log): Promise<RedisStore> {
    const store = new RedisStore(url, seal, log);
    await store.connect().catch((error: unknown) => {
      if (error instanceof UserError) throw error;
      log.warn({ redis: new URL(url).host, cause: fileProblem(error) }, 'the context store cannot be reached yet');
    });
    return store;
  }

  recover(): StoredContext[] {
    return [];
  }

  write(changes: ContextChange[]): Task<boolean[]> {
    const values = changes.flatMap(({ imsi, revision, expected, context, names }) => [
      imsi,
      String(revision),
      expected ? ` ${expected.join(' ')} ` : '',
      context ? this.seal.close({ imsi, revision }, context) : '',
      names.join('\n'),
    ]);
    const written = this.run<number[]>(WRITE, values).then((outcomes) => outcomes.map(Boolean));
    this.writing = written.catch(() => {});
    return taskOf(written);
  }

  find(name: string): Task<StoredContext[]> {
    return taskOf(this.scan(name));
  }

  async close(): Promise<void> {
    await this.writing;
    await this.joining?.catch(() => {});
    this.connection?.close();
  }

  private async scan(name: string): Promise<StoredContext[]> {
    const records = new Map<string, StoredContext>();
    let cursor = '0';
    do {
      const [next, found] = await this.run<[Buffer, [Buffer, Buffer, Buffer][]]>(FIND, [name, cursor]);
      for (const [imsi, revision, sealed] of found) {
        const label = { imsi: String(imsi), revision: Number(revision) };
        const context = this.seal.open(label, sealed);
        if (context) records.set(label.imsi, { ...label, context });
        else this.log.warn({ imsi: label.imsi }, 'a stored context has been altered, and is not used');
      }
      cursor = String(next);
    } while (cursor !== '0');
    return [...records.values()];
  }

  private async run<Reply>(script: string, values: (string | Buffer)[]): Promise<Reply> {
    const connection = await this.connect();
    return connection.send('EVAL', script, '0', connection.prefix, ...values);
  }

  private async connect(): Promise<Connection> {
    if (this.connection?.isReady) return this.connection;
    return (this.connection = await (this.joining ??= this.join().finally(() => (this.joining = undefined))));
  }

  private async join(): Promise<Connection> {
    const connection = new Connection(this.url);
    try {
      await connection.open();
      connection.prefix = `s1n2:${await this.generationAt(connection)}:`;
      return connection;
    } catch (error) {
      connection.close();
      throw error;
    }
  }

  private async generationAt(connection: Connection): Promise<string> {
    const redis = new URL(this.url).host;
    const info = String(await connection.send('INFO'));
    const field = (name: string): string => new RegExp(`^${name}:(\\w+)`, 'm').exec(info)?.[1] ?? '';
    const syncs = await connection.send('CONFIG', 'GET', 'appendfsync').then(String, () => 'unknown');
    const isDurable = field('aof_enabled') === '1' && syncs.endsWith('always');
    const wasReplica = /[^0]/.test(field('master_replid2'));
    const facts = [this.seal.check, field('run_id'), String(Number(isDurable)), String(Number(wasReplica))];
    const [version, check, generation, lost] = (await connection.send<unknown[]>('EVAL', JOIN, '0', ...facts)).map(
      String,
    );
    if (version !== VERSION) throw new UserError(`the context store in Redis at ${redis} is from a later s1n2`);
    this.seal.require(check!, `the context store in Redis at ${redis}`);
    if (lost === '1')
      this.log.warn(
        { redis },
        'Redis has restarted and may have lost writes, so its contexts are not used: phones will attach again',
      );
    this.log.info({ redis, survivesRestartOfRedis: isDurable }, 'the context store is open');
    return generation!;
  }
}
