import type { Cancel, Clock, Log } from '../../runtime/index.ts';

/** TS 29.281 7.2.1: no more often than every 60 s. */
const ECHO_EVERY_MS = 60_000;
const ECHOES_BEFORE_WARNING = 3;

export type PeerRole = 'enb' | 'upf';

/** Sends echo requests to the peers that tunnels lead to. Silence is logged, and ends nothing. */
export class PathMonitor {
  private unanswered = new Map<string, number>();
  private cancelRound?: Cancel;
  private sequence = 0;

  constructor(
    private readonly clock: Clock,
    private readonly log: Log,
    private readonly peersInUse: () => Iterable<{ address: string; role: PeerRole }>,
    private readonly sendEcho: (address: string, role: PeerRole, sequence: number) => void,
  ) {}

  start(): void {
    this.cancelRound ??= this.clock.after(ECHO_EVERY_MS, () => this.round());
  }

  stop(): void {
    this.cancelRound?.();
    this.cancelRound = undefined;
  }

  answered(address: string): void {
    if ((this.unanswered.get(address) ?? 0) > ECHOES_BEFORE_WARNING)
      this.log.info({ address }, 'GTP-U peer answers again');
    this.unanswered.delete(address);
  }

  private round(): void {
    const before = this.unanswered;
    this.unanswered = new Map();
    for (const { address, role } of this.peersInUse()) {
      const missed = before.get(address) ?? 0;
      if (missed === ECHOES_BEFORE_WARNING)
        this.log.warn({ address, role }, 'GTP-U peer does not answer echo requests');
      this.unanswered.set(address, missed + 1);
      this.sendEcho(address, role, (this.sequence = (this.sequence + 1) & 0xffff));
    }
    this.cancelRound = undefined;
    this.start();
  }
}
