import { toUint } from '../bytes/index.ts';
import type { Association, AssociationHandler, Closable } from '../runtime/index.ts';
import { S1AP_PPID } from '../s1ap/index.ts';
import { bearersOf } from './context.ts';
import { receiveFromEnb } from './links/from-enb.ts';
import { abandonSite } from './links/losses.ts';
import { Site } from './links/site.ts';
import { s1Cause } from './mapping/causes.ts';
import type { GatewayOptions, GatewayStatistics } from './options.ts';
import { handleAtOnce } from './procedures/at-once.ts';
import { siteBehaviour } from './procedures/link-setup.ts';
import { settle } from './procedures/settle.ts';
import { interrupts, start } from './procedures/start.ts';
import type { Services } from './services.ts';
import { Registry } from './ue/registry.ts';
import { Ue, type UeBehaviour } from './ue/ue.ts';
import { Relay } from './user-plane/relay.ts';

const MOST_ASSOCIATIONS = 1024;

const ueBehaviour: UeBehaviour = { handleAtOnce, start, interrupts, settle };

/** An MME and S-GW to eNBs; a gNB and its UEs to a 5G core. It listens from the moment that it is made. */
export class Gateway {
  private readonly services: Services;
  private readonly listener: Closable;

  constructor(options: GatewayOptions) {
    const { host, settings, openUserPlane = (listener): Relay => new Relay(options, listener) } = options;
    // Starting at random keeps a restarted gateway from reusing ids that its peers still hold.
    let lastConnectionId = toUint(host.random.bytes(2)) * 256;
    const traffic = (): GatewayStatistics['messages']['s1ap'] => ({ received: 0, sent: 0, discarded: 0 });
    this.services = {
      ...options,
      relay: openUserPlane({
        downlinkWaiting: (route) => this.downlinkWaiting(route),
        tunnelLost: (route, peer) => this.tunnelLost(route, peer),
      }),
      ues: new Registry((context) => new Ue(this.services, context, ueBehaviour)),
      sites: new Set(),
      counters: { procedures: {}, messages: { s1ap: traffic(), ngap: traffic() } },
      nextConnectionId: () => (lastConnectionId = (lastConnectionId + 1) % 2 ** 31),
    };
    this.listener = host.network.listen(settings.s1.bind, S1AP_PPID, (association) => this.accept(association));
  }

  statistics(): GatewayStatistics {
    const { ues, relay, counters } = this.services;
    const sites = [...this.services.sites];
    let tunnels = 0;
    for (const ue of ues.all) tunnels += bearersOf(ue.context).length;
    return {
      enbs: sites.flatMap(({ enb, amf, s1 }) =>
        enb
          ? [{ id: enb.id, name: enb.name, address: s1.association.remote.address, coreLinkUp: amf !== undefined }]
          : [],
      ),
      ues: ues.all.size,
      attachedUes: ues.attached,
      s1Connections: sites.reduce((sum, site) => sum + site.s1Connections.size, 0),
      ngConnections: sites.reduce((sum, site) => sum + site.ngConnections.size, 0),
      tunnels,
      ...structuredClone(counters),
      ...relay.statistics(),
    };
  }

  /** Closes every socket and cancels every timer. The peers see their associations end. */
  stop(): void {
    const { ues, sites, relay } = this.services;
    this.listener.close();
    for (const ue of ues.all) ue.stop();
    for (const site of sites) abandonSite(site, 'the gateway stopped');
    relay.close();
  }

  private accept(association: Association): AssociationHandler {
    const { sites, log } = this.services;
    const site = new Site(this.services, association, siteBehaviour);
    if (sites.size < MOST_ASSOCIATIONS) {
      sites.add(site);
      site.mailbox.post();
    } else {
      log.warn({ ...site.subject, limit: MOST_ASSOCIATIONS }, 'An association was refused: there are too many');
      association.close();
    }
    return {
      message: (bytes, stream) => site.guarded(() => receiveFromEnb(site, site.s1.receive(bytes, stream))),
      closed: (reason) => site.guarded(() => abandonSite(site, reason)),
    };
  }

  private downlinkWaiting(route: number): void {
    const ue = this.services.ues.byRoute.get(route);
    if (!ue) return;
    ue.pagingDue ??= 'gateway';
    ue.signal({ type: 'Wake' });
  }

  /** TS 23.007 21 and TS 23.527 5.3: the phone goes idle, and its next Service Request builds both tunnels anew. */
  private tunnelLost(route: number, peer: 'enb' | 'upf'): void {
    const ue = this.services.ues.byRoute.get(route);
    if (!ue?.inService) return;
    const reason = `the ${peer === 'enb' ? 'eNB' : 'UPF'} sent an Error Indication`;
    this.services.log.warn({ ...ue.subject, reason }, 'A tunnel is lost');
    ue.release = { cause: s1Cause('transport', 'transport-resource-unavailable') };
    ue.signal({ type: 'MustEnd', reason });
  }
}
