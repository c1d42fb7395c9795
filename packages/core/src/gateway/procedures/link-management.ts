// Messages about a whole link that are answered at once: TS 36.413 8.7 and TS 38.413 8.7.
import { sameValue } from '../mapping/qos.ts';
import { samePlmn } from '../../bytes/index.ts';
import type { Guami, NgapMessageOf } from '../../ngap/index.ts';
import type { GlobalEnbId, S1apMessageOf } from '../../s1ap/index.ts';
import type { EventId } from '../../trace/index.ts';
import { loseAmf, loseNg, loseS1 } from '../links/losses.ts';
import type { Site } from '../links/site.ts';
import { matchesEnbId } from '../mapping/cells.ts';
import { local, mirrored } from '../mapping/notes.ts';
import { nonEmpty } from '../mapping/resources.ts';
import { describeMme, overloadStart } from '../mapping/setup.ts';
import type { Services } from '../services.ts';

export function siteNamed({ sites }: Services, id: GlobalEnbId): Site | undefined {
  const find = (exactly: boolean): Site | undefined =>
    [...sites].find(({ enb }) => enb && matchesEnbId(enb, id, exactly));
  return find(true) ?? find(false);
}

/** Acknowledged even where it names no known UE: some eNBs serve nobody until then. Either id may be missing. */
export function resetFromEnb(site: Site, { resetType }: S1apMessageOf<'Reset'>, event: EventId | undefined): void {
  const listed =
    resetType.kind === 'partial' ? resetType.value.map(({ mmeUeId, enbUeId }) => ({ mmeUeId, enbUeId })) : undefined;
  const connections = listed?.flatMap(
    ({ mmeUeId, enbUeId = -1 }) =>
      (mmeUeId === undefined ? site.byEnbUeId.get(enbUeId) : site.s1Connections.get(mmeUeId)) ?? [],
  );
  const named = listed?.filter(({ mmeUeId, enbUeId }) => mmeUeId !== undefined || enbUeId !== undefined);
  site.toEnb(
    local(
      { type: 'ResetAcknowledge', connections: named && nonEmpty(named) },
      'The NG connection of each phone concerned is released by itself.',
    ),
  );
  for (const connection of connections ?? [...site.s1Connections.values()])
    loseS1(connection, 'the eNB reset the connection', event);
}

export function resetFromAmf(
  site: Site,
  { resetType, cause }: NgapMessageOf<'NGReset'>,
  event: EventId | undefined,
): void {
  const listed =
    resetType.kind === 'partial' ? resetType.value.map(({ amfUeId, ranUeId }) => ({ amfUeId, ranUeId })) : undefined;
  const connections = listed?.flatMap(
    ({ amfUeId = -1, ranUeId }) =>
      (ranUeId === undefined ? site.byAmfUeId.get(amfUeId) : site.ngConnections.get(ranUeId)) ?? [],
  );
  site.toAmf(
    local(
      { type: 'NGResetAcknowledge', connections: listed },
      'The S1 connection of each phone concerned is released by itself.',
    ),
  );
  for (const connection of connections ?? [...site.ngConnections.values()]) loseNg(connection, cause, event);
}

/** Tells the eNB if its MME now stands for other GUAMIs, or has another weight. */
export function announceAmf(site: Site, sources: Parameters<Site['toEnb']>[1]): void {
  const { amf, announced, enb, services } = site;
  const update = describeMme('MMEConfigurationUpdate', amf!, enb!, services.settings);
  if (!sameValue(update.message, describeMme('MMEConfigurationUpdate', announced!, enb!, services.settings).message))
    site.toEnb(update, sources);
  site.announced = amf;
}

export function amfConfigurationUpdated(
  site: Site,
  message: NgapMessageOf<'AMFConfigurationUpdate'>,
  event: EventId | undefined,
): void {
  const {
    amfName = site.amf!.amfName,
    servedGuamis = site.amf!.servedGuamis,
    relativeCapacity = site.amf!.relativeCapacity,
  } = message;
  site.amf = { amfName, servedGuamis, relativeCapacity };
  site.toAmf({ type: 'AMFConfigurationUpdateAcknowledge' });
  announceAmf(site, [{ kind: 'ng', message, event }]);
}

export function overloadChanged(
  site: Site,
  message: NgapMessageOf<'OverloadStart' | 'OverloadStop'>,
  event: EventId | undefined,
): void {
  site.overloaded = message.type === 'OverloadStart';
  if (site.services.admission.remind(site)) return;
  const outgoing =
    message.type === 'OverloadStart'
      ? overloadStart(message)
      : mirrored({ type: 'OverloadStop' }, 'Overload Stop', 'Overload Stop', 'It means the same.');
  site.toEnb(outgoing, [{ kind: 'ng', message, event }]);
}

/** An AMF that withdraws all that it serves is left for the next in the list. */
export function amfUnavailable(site: Site, { unavailableGuamis }: NgapMessageOf<'AMFStatusIndication'>): void {
  const isSame = (a: Guami, b: Guami): boolean =>
    samePlmn(a.plmn, b.plmn) &&
    a.amfRegionId === b.amfRegionId &&
    a.amfSetId === b.amfSetId &&
    a.amfPointer === b.amfPointer;
  if (!site.amf!.servedGuamis.every((served) => unavailableGuamis.some(({ guami }) => isSame(guami, served.guami))))
    return;
  const reason = 'the AMF said that it is going out of service';
  loseAmf(site, reason);
  site.mailbox.post({ kind: 'signal', message: { type: 'AmfLost', reason } });
}

/** eNBs learn each other's X2 addresses this way. */
export function relayConfigurationTransfer(
  site: Site,
  { sonTransfer }: S1apMessageOf<'ENBConfigurationTransfer'>,
  event: EventId | undefined,
): void {
  const target = sonTransfer && siteNamed(site.services, sonTransfer.target.globalEnbId);
  if (!target) return site.discard('s1ap', event, 'its target eNB is not connected');
  site.conclude(event, 'handled');
  target.s1.send({ type: 'MMEConfigurationTransfer', sonTransfer }, 0, { cause: event });
}
