import { done, resultOf, type Script, ScriptFailure, type Task } from '../../runtime/index.ts';
import { type ErabQos, formatS1apCause, type S1apCause, type S1apMessage } from '../../s1ap/index.ts';
import type { TunnelEnd } from '../../trace/index.ts';
import type { Cell, RadioLink } from '../radio.ts';
import { reconfigure } from './bearers.ts';
import type { Step, UeContext } from './context.ts';
import { Contexts } from './contexts.ts';
import { Departure, type HandoverOptions } from './handover-source.ts';
import { HandoverTarget } from './handover-target.ts';
import { requestRelease } from './procedures.ts';
import { S1Link } from './s1-link.ts';
import { type EnbOptions, type EnbRefusals, type EnbState, radioCause } from './state.ts';
import { Station } from './station.ts';

/** A phone, as far as an eNB can point at one. */
interface OnAir {
  readonly link: RadioLink | undefined;
}

export interface EnbConnection {
  enbUeId: number;
  mmeUeId?: number;
  /** The K_eNB in use, once security is on. */
  kEnb?: Uint8Array;
  ncc?: number;
  erabs: { id: number; qos: ErabQos; teid: number; core: TunnelEnd }[];
}

const NOT_HERE = 'The phone is not connected to this eNB.';
const RELEASED = 'The connection was released first.';

/** An eNB with one cell. From `start` until `stop` it keeps its link to the MME up by itself. */
export class Enb {
  readonly state: Readonly<EnbState>;
  readonly cell: Cell;
  readonly refuseNext: EnbRefusals;
  private readonly station: Station;
  private readonly contexts: Contexts;
  private readonly target: HandoverTarget;
  private readonly s1: S1Link;

  constructor(readonly options: EnbOptions) {
    const station = (this.station = new Station(
      options,
      (link) => this.contexts.access(link),
      (end) => this.contexts.peerLost(end),
    ));
    this.state = station.state;
    this.cell = station.cell;
    this.refuseNext = station.refuseNext;
    this.contexts = new Contexts(station);
    this.target = new HandoverTarget(station, this.contexts);
    this.s1 = new S1Link(station, this.contexts, this.target);
  }

  get contextCount(): number {
    return this.contexts.byId.size;
  }

  get tunnelCount(): number {
    return this.station.tunnels.receivers.size;
  }

  /** Succeeds once S1 Setup has. If the task fails, the eNB still goes on trying. */
  start(timeout: number = 30_000): Task {
    this.s1.connect();
    return this.station.agenda.script(this.awaitSetup(timeout));
  }

  /** Loses every context and sets the link up anew. With `unnoticed`, the old association is left looking alive. */
  restart({ unnoticed = false }: { unnoticed?: boolean } = {}): Task {
    this.s1.close('the eNB restarted', unnoticed);
    return this.start();
  }

  stop(): void {
    this.station.agenda.stop('The eNB was stopped.');
    this.s1.close('the eNB was stopped');
    this.station.tunnels.close();
  }

  connectionOf(phone: OnAir): EnbConnection | undefined {
    const context = this.contextOf(phone);
    if (!context) return undefined;
    const { enbUeId, mmeUeId, keys } = context;
    const erabs = [...context.erabs.values()].map(({ id, qos, teid, core }) => ({ id, qos, teid, core }));
    return { enbUeId, mmeUeId, kEnb: keys?.kEnb.value, ncc: keys?.ncc, erabs };
  }

  /** Ends when the phone has heard of it. */
  release(phone: OnAir, cause: S1apCause = radioCause('user-inactivity')): Task {
    const { link } = phone;
    const { agenda } = this.station;
    return this.withContext(phone, function* (context, task) {
      if (!(yield* requestRelease(context, cause))) task.fail('UEContextReleaseRequest got no answer.');
      else
        agenda
          .until(() => phone.link !== link, 1000, 'The phone did not hear the release.')
          .onDone((result) => task.finish(result));
    });
  }

  /** Gives up one bearer and tells the MME, with E-RAB Release Indication. */
  releaseErab(phone: OnAir, erabId: number, cause: S1apCause = radioCause('radio-resources-not-available')): Task {
    return this.withContext(phone, function* (context, task) {
      if (!context.erabs.has(erabId)) return void task.fail(`The phone has no E-RAB ${erabId}.`);
      context.removeErab(erabId);
      yield* reconfigure(context, []);
      context.send({ type: 'ERABReleaseIndication', ...context.ids, erabs: [{ erabId, cause }] });
      task.succeed();
    });
  }

  /** Ends when this eNB has let go of the phone. */
  handOver(phone: OnAir, target: Enb, options: HandoverOptions): Task {
    return this.withContext(phone, (context, task) => new Departure(context, target.target, options, task).run());
  }

  /** Of the whole link, or of these phones' connections. */
  reset(phones?: OnAir[], cause: S1apCause = { group: 'misc', name: 'om-intervention' }): Task<S1apMessage> {
    const contexts = phones?.flatMap((phone) => this.contextOf(phone) ?? []);
    if (contexts?.length === 0) return this.station.agenda.task<S1apMessage>().fail(NOT_HERE);
    if (!contexts) this.contexts.abortAll('the eNB reset the link');
    for (const context of contexts ?? []) context.abort('the eNB reset the connection');
    const value = contexts?.map(({ mmeUeId, enbUeId }) => ({ mmeUeId, enbUeId }));
    const resetType = value ? ({ kind: 'partial', value } as const) : ({ kind: 'all', value: 'reset-all' } as const);
    return this.s1.request({ type: 'Reset', cause, resetType }, 'ResetAcknowledge');
  }

  /** The change holds once the MME has acknowledged it. */
  updateConfiguration(change: { name?: string; tac?: number }): Task {
    return this.station.agenda.script(this.reconfigure(change));
  }

  /** Any message or any bytes: on the stream of its eNB UE id if it has one, else on stream 0. */
  send(message: S1apMessage | Uint8Array): void {
    this.station.send(message, 'enbUeId' in message ? message.enbUeId : undefined);
  }

  /** A GTP-U echo; to the MME's address by default. */
  echo(address: string = this.options.mme.address): Task {
    return this.station.tunnels.echo(address);
  }

  /** Succeeds once the condition holds. `what` completes "The eNB waited in vain for …". */
  until(what: string, condition: (state: Readonly<EnbState>) => boolean, timeout: number = 60_000): Task {
    return this.station.agenda.until(() => condition(this.state), timeout, `The eNB waited in vain for ${what}.`);
  }

  private *awaitSetup(timeout: number): Script {
    const { ok } = yield* resultOf(this.until('S1 Setup', ({ up }) => up, timeout));
    if (!ok) throw new ScriptFailure(`The eNB has no link to the MME: ${this.state.downBecause ?? 'no answer'}.`);
  }

  private *reconfigure({
    name = this.cell.party.name,
    tac = this.cell.tai.tac,
  }: {
    name?: string;
    tac?: number;
  }): Script {
    const { cell } = this.station;
    const update: S1apMessage = {
      type: 'ENBConfigurationUpdate',
      enbName: name,
      supportedTas: [{ tac, plmns: [cell.tai.plmn] }],
    };
    const answer = yield* done(
      this.s1.request(update, 'ENBConfigurationUpdateAcknowledge', 'ENBConfigurationUpdateFailure'),
    );
    if (answer.type === 'ENBConfigurationUpdateFailure')
      throw new ScriptFailure(`The update was refused: ${formatS1apCause(answer.cause)}.`);
    cell.tai = { ...cell.tai, tac };
    cell.party = { ...cell.party, name };
  }

  private contextOf({ link }: OnAir): UeContext | undefined {
    return link && this.contexts.find((context) => context.link === link);
  }

  private withContext(phone: OnAir, procedure: (context: UeContext, task: Task) => Step): Task {
    const task = this.station.agenda.task();
    const context = this.contextOf(phone);
    if (!context) return task.fail(NOT_HERE);
    const released = (): void => void task.fail(RELEASED);
    context.onRemoval.add(released);
    context.run(function* () {
      context.onRemoval.delete(released);
      let ranToItsEnd = false;
      try {
        yield* procedure(context, task);
        ranToItsEnd = true;
      } finally {
        if (!ranToItsEnd) released();
      }
    });
    return task;
  }
}
