import { decodeGtpu, encodeGtpu, GTPU_PORT, GtpuType } from '../gtpu/index.ts';
import {
  decodeIp,
  destinationOf,
  encodeEcho,
  encodeUdp,
  IpProtocol,
  readEcho,
  sourceOf,
  udpData,
  type IpPacket,
} from '../ip/index.ts';
import type { DatagramSocket, Host } from '../runtime/index.ts';

function replyTo(packet: IpPacket): Uint8Array | undefined {
  const [us, them] = [destinationOf(packet), sourceOf(packet)];
  const echo = readEcho(packet);
  if (echo?.kind === 'request') return encodeEcho(us, them, { ...echo, kind: 'reply' });
  if (packet.protocol !== IpProtocol.udp || packet.sourcePort === undefined) return undefined;
  return encodeUdp(
    { address: us, port: packet.destinationPort! },
    { address: them, port: packet.sourcePort },
    udpData(packet),
  );
}

/** A local edge behind one GTP-U tunnel. It answers pings and echoes UDP, for whichever address they are sent to. */
export class SimulatedEdge {
  packets = 0;
  private readonly socket: DatagramSocket;

  constructor(host: Pick<Host, 'network'>, address: string, teid: number) {
    this.socket = host.network.bind({ address, port: GTPU_PORT }, (bytes, from) => {
      const outer = decodeGtpu(bytes);
      const inner =
        outer.ok && outer.value.type === GtpuType.gPdu && outer.value.teid === teid && decodeIp(outer.value.payload);
      if (!inner || !inner.ok) return;
      this.packets++;
      const payload = replyTo(inner.value);
      if (payload) this.socket.send(encodeGtpu({ type: GtpuType.gPdu, teid, payload }), from);
    });
  }

  stop(): void {
    this.socket.close();
  }
}
