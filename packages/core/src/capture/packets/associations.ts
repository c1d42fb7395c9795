import { formatEndpoint, type Endpoint } from '../../runtime/index.ts';
import type { Channel, SignallingMessage } from './messages.ts';
import type { Reassembly } from './reassembly.ts';

/** One direction of an association. */
export interface Flow {
  channel: Channel;
  sender: 0 | 1;
  tag?: number;
  reverse: Flow;
  /** By TSN and content, so that a copy is known also where a generator wrote one TSN for everything. */
  seen: Map<number, SignallingMessage | undefined>;
  /** DATA has one; I-DATA one for each message. */
  fragments: Map<string, Reassembly>;
}

/** Real tags are random. Small ones come from generators, which give the same to every association. */
const SMALLEST_TELLING_TAG = 0x10000;

const pathKey = (from: Endpoint, to: Endpoint): string => `${formatEndpoint(from)} ${formatEndpoint(to)}`;

/**
 * Tells which association a packet belongs to. The verification tag follows it over a second path or through NAT,
 * and a new tag on a known path is a restart.
 */
export class Associations {
  readonly flows: Flow[] = [];
  private readonly byPath = new Map<string, Flow>();
  private readonly byTag = new Map<string, Flow>();

  constructor(private readonly opened: () => void) {}

  flowOf(from: Endpoint, to: Endpoint, tag: number): Flow {
    const path = pathKey(from, to);
    const onPath = this.byPath.get(path);
    if (onPath?.tag === tag) return onPath;
    const tagKey = `${tag} ${tag < SMALLEST_TELLING_TAG ? path : Math.min(from.port, to.port)}`;
    const tagged = this.byTag.get(tagKey);
    if (onPath && onPath.tag === undefined && (!tagged || tagged === onPath.reverse)) onPath.tag = tag;
    else if (tagged && onPath) return tagged;
    else {
      const flow = tagged ?? this.open(from, to, tag, onPath?.channel);
      this.byPath.set(path, flow).set(pathKey(to, from), flow.reverse);
    }
    const flow = this.byPath.get(path)!;
    if (!tagged) this.byTag.set(tagKey, flow);
    return flow;
  }

  /** For chunks that may carry either direction's tag. */
  onPath(from: Endpoint, to: Endpoint): Flow | undefined {
    return this.byPath.get(pathKey(from, to));
  }

  private open(from: Endpoint, to: Endpoint, tag: number, replaces?: Channel): Flow {
    const channel: Channel = { ends: [from, to], replaces };
    const [forth, back] = [0, 1].map((sender) => ({ channel, sender, seen: new Map(), fragments: new Map() }) as Flow);
    Object.assign(forth!, { tag, reverse: back });
    back!.reverse = forth!;
    this.flows.push(forth!, back!);
    this.opened();
    return forth!;
  }
}
