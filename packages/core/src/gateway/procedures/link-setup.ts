// S1 Setup ↔ NG Setup, and keeping the NG link up for as long as its eNB is there.
import { formatPlmn, samePlmn } from '../../bytes/index.ts';
import { formatNgapCause, NGAP_PPID, type NgapCause } from '../../ngap/index.ts';
import { formatEndpoint, type Endpoint } from '../../runtime/index.ts';
import type { S1apCause, S1apMessageOf, S1apSupportedTa } from '../../s1ap/index.ts';
import { ProcedureFailure } from '../activity.ts';
import { receiveFromAmf } from '../links/from-amf.ts';
import { Link, NGAP } from '../links/link.ts';
import { abandonSite, closeSite, loseAmf, loseEnb } from '../links/losses.ts';
import type { Site, SiteBehaviour, SiteFlow, SiteInput } from '../links/site.ts';
import { s1Cause } from '../mapping/causes.ts';
import type { Enb } from '../mapping/cells.ts';
import { local } from '../mapping/notes.ts';
import * as map from '../mapping/setup.ts';
import { restoreForEnb } from '../store/restore.ts';
import { AMF_CONNECT, AMF_RETRY, CORE_ANSWER, FIRST_S1_SETUP } from '../timers.ts';
import { announceAmf } from './link-management.ts';
import { recheckRegistrations } from './settle.ts';

type Request<Type extends 'S1SetupRequest' | 'ENBConfigurationUpdate'> = SiteInput & {
  kind: 's1';
  message: S1apMessageOf<Type>;
};

/** The AMF's answer, or why there is none. */
type Attempt = { answer: SiteInput } | { problem: string; cause?: NgapCause };

export const siteBehaviour: SiteBehaviour = {
  start(site, input) {
    if (input.kind !== 's1')
      return void (input.kind === 'ng' && site.discard('ngap', input.event, 'nothing is waiting for it'));
    site.conclude(input.event, 'handled');
    return input.message.type === 'S1SetupRequest'
      ? site.named('S1 Setup', setUp(site, input as Request<'S1SetupRequest'>))
      : site.named('eNB configuration update', updateConfiguration(site, input as Request<'ENBConfigurationUpdate'>));
  },
  settle(site) {
    if (!site.services.sites.has(site) || site.amf) return undefined;
    return site.enb ? site.named('Reconnect to the core', reconnect(site)) : awaitSetup(site);
  },
};

function* awaitSetup(site: Site): SiteFlow {
  yield { timer: FIRST_S1_SETUP, accepts: () => false };
  closeSite(site, 'no S1 Setup succeeded');
}

function refuse(
  site: Site,
  type: 'S1SetupFailure' | 'ENBConfigurationUpdateFailure',
  cause: S1apCause,
  reason: string,
): ProcedureFailure {
  site.toEnb(local({ type, cause, timeToWait: 'v60s' }, `The eNB is refused: ${reason}.`));
  return new ProcedureFailure(reason);
}

function areasOf(
  site: Site,
  supportedTas: S1apSupportedTa[],
  failure: Parameters<typeof refuse>[1],
): Pick<Enb, 'servedPlmn' | 'tacs'> {
  const servedPlmn = site.services.settings.plmn ?? supportedTas[0]!.plmns[0]!;
  const tacs = supportedTas
    .filter(({ plmns }) => plmns.some((plmn) => samePlmn(plmn, servedPlmn)))
    .map(({ tac }) => tac);
  if (tacs.length > 0) return { servedPlmn, tacs: [...new Set(tacs)] };
  throw refuse(site, failure, s1Cause('misc', 'unknown-PLMN'), `it does not broadcast ${formatPlmn(servedPlmn)}`);
}

function admit(
  site: Site,
  { globalEnbId: { plmn, enbId }, enbName, supportedTas, defaultPagingDrx = 'v128' }: S1apMessageOf<'S1SetupRequest'>,
): Enb {
  const { allowedEnbs } = site.services.settings.s1;
  const from = site.s1.association.remote.address;
  if (enbId.kind === 'unknown')
    throw refuse(site, 'S1SetupFailure', s1Cause('protocol', 'semantic-error'), 'its id has an unknown form');
  if (
    allowedEnbs &&
    !allowedEnbs.some(({ id = enbId.value, address = from }) => id === enbId.value && address === from)
  )
    throw refuse(
      site,
      'S1SetupFailure',
      s1Cause('misc', 'om-intervention'),
      `eNB ${enbId.value} at ${from} is not on the allow-list`,
    );
  const key = `${formatPlmn(plmn)} ${enbId.kind} ${enbId.value}`;
  return {
    key,
    plmn,
    kind: enbId.kind,
    id: enbId.value,
    name: enbName,
    ...areasOf(site, supportedTas, 'S1SetupFailure'),
    pagingDrx: defaultPagingDrx,
  };
}

/** TS 36.413 8.7.3: a new S1 Setup erases all that an older one of the same eNB made, on whichever association. */
function* setUp(site: Site, request: Request<'S1SetupRequest'>): SiteFlow {
  const { sites, settings } = site.services;
  loseEnb(site, 'the eNB set up again');
  const enb = admit(site, request.message);
  const replaceOlder = (): void => {
    for (const other of sites)
      if (other !== site && other.enb?.key === enb.key) abandonSite(other, 'the eNB set up again on a new association');
  };
  replaceOlder();
  const attempt = yield* reachAnAmf(site, enb, [request]);
  if (!('answer' in attempt)) {
    site.toEnb(map.setupFailure('S1SetupFailure', attempt.cause));
    throw new ProcedureFailure(attempt.problem);
  }
  replaceOlder();
  site.enb = enb;
  site.announced = site.amf;
  site.toEnb(map.describeMme('S1SetupResponse', site.amf!, enb, settings), [attempt.answer]);
  site.linkChanged('s1ap', 'up');
  site.linkChanged('ngap', 'up');
  restoreForEnb(site);
}

function* reconnect(site: Site): SiteFlow {
  let attempt: Attempt;
  do {
    yield { timer: AMF_RETRY, accepts: () => false };
    site.mailbox.take(({ kind }) => kind !== 's1');
    attempt = yield* reachAnAmf(site, site.enb!, []);
    if ('problem' in attempt)
      site.services.log.warn({ ...site.subject, reason: attempt.problem }, 'No AMF can be reached');
  } while (!('answer' in attempt));
  site.linkChanged('ngap', 'up');
  announceAmf(site, [attempt.answer]);
  const wasOverloaded = site.overloaded;
  site.overloaded = false;
  if (wasOverloaded && !site.services.admission.remind(site))
    site.toEnb(local({ type: 'OverloadStop' }, 'The AMF that was overloaded is gone.'));
  recheckRegistrations(site);
}

function* reachAnAmf(site: Site, enb: Enb, sources: SiteInput[]): SiteFlow<Attempt> {
  const problems: string[] = [];
  let cause: NgapCause | undefined;
  for (const amf of site.services.settings.n2.amfs) {
    const attempt = yield* setUpNg(site, enb, amf, sources);
    if ('answer' in attempt) return attempt;
    problems.push(`AMF ${formatEndpoint(amf)}: ${attempt.problem}`);
    cause ??= attempt.cause;
  }
  return { problem: problems.join('; '), cause };
}

function* setUpNg(site: Site, enb: Enb, amf: Endpoint, sources: SiteInput[]): SiteFlow<Attempt> {
  const { host, settings } = site.services;
  const lost = (reason: string): void => {
    loseAmf(site, reason);
    site.mailbox.post({ kind: 'signal', message: { type: 'AmfLost', reason } });
  };
  site.mailbox.take(({ kind }) => kind !== 's1');
  const connecting = host.network.connect(settings.n2.localAddress, amf, NGAP_PPID, {
    failed: lost,
    opened(association) {
      const link = (site.ng = new Link(NGAP, association, { role: 'amf', ...association.remote }, site.services));
      site.mailbox.post({ kind: 'signal', message: { type: 'AmfConnected' } });
      return {
        closed: lost,
        message: (bytes, stream) => site.guarded(() => receiveFromAmf(site, link.receive(bytes, stream))),
      };
    },
  });
  try {
    let input = yield { timer: AMF_CONNECT, accepts: ({ kind }) => kind === 'signal' };
    if (input?.message.type === 'AmfConnected') {
      site.toAmf(map.ngSetupRequest(enb, settings), sources);
      input = yield { timer: CORE_ANSWER, accepts: ({ kind }) => kind !== 's1' };
    }
    if (input?.kind === 'ng' && input.message.type === 'NGSetupResponse') {
      site.amf = input.message;
      return { answer: input };
    }
    if (input?.kind === 'ng' && input.message.type === 'NGSetupFailure')
      return { problem: `NG Setup refused: ${formatNgapCause(input.message.cause)}`, cause: input.message.cause };
    return { problem: input?.message.type === 'AmfLost' ? input.message.reason : 'no answer' };
  } finally {
    if (!site.amf) {
      connecting.close();
      loseAmf(site, 'NG Setup did not succeed');
    }
  }
}

function* updateConfiguration(site: Site, request: Request<'ENBConfigurationUpdate'>): SiteFlow {
  const { supportedTas, enbName, defaultPagingDrx } = request.message;
  const before = site.enb;
  if (!before) return;
  const areas = supportedTas && areasOf(site, supportedTas, 'ENBConfigurationUpdateFailure');
  const enb = { ...before, ...areas, name: enbName ?? before.name, pagingDrx: defaultPagingDrx ?? before.pagingDrx };
  // With the NG link down there is nobody to tell; the next NG Setup carries the news.
  if (site.amf && (supportedTas || defaultPagingDrx)) {
    site.toAmf(map.ranConfigurationUpdate(enb, site.services.settings), [request]);
    const answer = (yield { timer: CORE_ANSWER, accepts: ({ kind }) => kind !== 's1' })?.message;
    if (answer?.type !== 'RANConfigurationUpdateAcknowledge') {
      site.toEnb(
        map.setupFailure(
          'ENBConfigurationUpdateFailure',
          answer?.type === 'RANConfigurationUpdateFailure' ? answer.cause : undefined,
        ),
      );
      throw new ProcedureFailure('the core did not accept the new configuration');
    }
  }
  site.enb = enb;
  site.s1.peer.name = enb.name;
  site.toEnb({ type: 'ENBConfigurationUpdateAcknowledge' });
}
