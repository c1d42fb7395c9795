import type { NgapCause, NgapMessage, NgapMessageOf, NgapMessageType } from '../../ngap/index.ts';
import { Task } from '../../runtime/index.ts';
import { idsOf, removeConnection, removeConnectionsOf, sendNgap } from './amf/connections.ts';
import type { Amf, Gnb } from './amf/context.ts';
import { amfConfiguration } from './amf/management.ts';
import { type CoreGnbView, viewGnb } from './inspection.ts';

const ANSWER_MS = 10_000;
const INTERVENTION: NgapCause = { group: 'misc', name: 'om-intervention' };

/** What the AMF can be made to say to its gNBs. Where `gnb` (a CoreGnbView's id) is left out, all are meant. */
export class RanControls {
  private readonly waiting = new Set<{ fail(reason: string): unknown }>();

  constructor(private readonly amf: Amf) {}

  /** Those whose NG Setup has succeeded. */
  get gnbs(): CoreGnbView[] {
    return this.select().map(viewGnb);
  }

  /** Sends any message. One that has UE ids goes where that UE's connection is, if there is one. */
  send(message: NgapMessage, gnb?: string): void {
    const amfUeId = 'amfUeId' in message ? message.amfUeId : undefined;
    const connection = this.amf.connections.get(amfUeId ?? -1);
    const stream = connection?.stream ?? (amfUeId === undefined ? 0 : 1);
    const targets = connection && gnb === undefined ? [connection.gnb] : this.select(gnb);
    for (const target of targets) sendNgap(this.amf, target, message, stream);
  }

  /** The next message of this type from any gNB. Call it before whatever prompts the message. */
  next<Type extends NgapMessageType>(type: Type, timeoutMs: number = ANSWER_MS): Task<NgapMessageOf<Type>> {
    const task = new Task<NgapMessageOf<Type>>();
    this.listen(task, type, timeoutMs, (message) => task.succeed(message as NgapMessageOf<Type>));
    return task;
  }

  /** NG Reset of everything. Ends when every gNB has acknowledged. */
  reset(gnb?: string): Task {
    const gnbs = this.select(gnb);
    const resetType = { kind: 'all', value: 'reset-all' } as const;
    const task = this.ask(gnbs, () => ({ type: 'NGReset', cause: INTERVENTION, resetType }), 'NGResetAcknowledge');
    for (const each of gnbs) removeConnectionsOf(this.amf, each);
    return task;
  }

  /** NG Reset of these UEs' connections. */
  resetUes(imsis: string[]): Task {
    const connections = imsis.flatMap((imsi) => this.amf.ues.get(imsi)?.connection ?? []);
    const resetOf = (gnb: Gnb): NgapMessage => {
      const value = connections.filter((connection) => connection.gnb === gnb).map(idsOf);
      return { type: 'NGReset', cause: INTERVENTION, resetType: { kind: 'partial', value } };
    };
    const task = this.ask([...new Set(connections.map(({ gnb }) => gnb))], resetOf, 'NGResetAcknowledge');
    for (const connection of connections) removeConnection(this.amf, connection);
    return task;
  }

  /** AMF Configuration Update, with the name, GUAMI and slices that the settings now have. */
  updateConfiguration(gnb?: string): Task {
    const update = { type: 'AMFConfigurationUpdate', ...amfConfiguration(this.amf.settings) } as const;
    return this.ask(this.select(gnb), () => update, 'AMFConfigurationUpdateAcknowledge');
  }

  startOverload(details: Omit<NgapMessageOf<'OverloadStart'>, 'type'> = {}): void {
    this.send({ type: 'OverloadStart', overloadAction: 'reject-rrc-cr-signalling', ...details });
  }

  stopOverload(): void {
    this.send({ type: 'OverloadStop' });
  }

  /** Fails every task that waits for a gNB. */
  abandon(reason: string): void {
    for (const task of [...this.waiting]) task.fail(reason);
  }

  private select(id?: string): Gnb[] {
    return [...this.amf.gnbs].filter((gnb) => gnb.id !== undefined && (id === undefined || id === gnb.id));
  }

  private ask(gnbs: Gnb[], requestOf: (gnb: Gnb) => NgapMessage, answer: NgapMessageType): Task {
    const task = new Task();
    if (gnbs.length === 0) return task.fail('there is no such gNB or connection');
    const unanswered = new Set(gnbs);
    this.listen(task, answer, ANSWER_MS, (_message, gnb) => {
      if (unanswered.delete(gnb) && unanswered.size === 0) task.succeed();
    });
    for (const gnb of gnbs) sendNgap(this.amf, gnb, requestOf(gnb));
    return task;
  }

  private listen<Value>(
    task: Task<Value>,
    type: NgapMessageType,
    timeoutMs: number,
    heard: (message: NgapMessage, gnb: Gnb) => void,
  ): void {
    const listener = (message: NgapMessage, gnb: Gnb): void => void (message.type === type && heard(message, gnb));
    const cancel = this.amf.host.clock.after(timeoutMs, () => task.fail(`no ${type} came`));
    this.amf.listeners.add(listener);
    this.waiting.add(task);
    task.onDone(() => {
      cancel();
      this.amf.listeners.delete(listener);
      this.waiting.delete(task);
    });
  }
}
