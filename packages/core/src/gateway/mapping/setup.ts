// S1 Setup ↔ NG Setup, and the configuration updates and overload messages that follow them.
import { formatPlmn, formatSlice, type Slice } from '../../bytes/index.ts';
import { formatNgapCause, type NgapCause, type NgapMessageOf, type NgapSupportedTa } from '../../ngap/index.ts';
import { formatS1apCause, type S1apMessageOf } from '../../s1ap/index.ts';
import type { GatewaySettings } from '../settings.ts';
import { s1CauseFor } from './causes.ts';
import { formatEnbId, ranNodeIdFor, type Enb } from './cells.ts';
import { gummeiFor } from './identities.ts';
import type { Notes, Translated } from './notes.ts';

export type Amf = Pick<NgapMessageOf<'NGSetupResponse'>, 'amfName' | 'servedGuamis' | 'relativeCapacity'>;

const DEFAULT_SLICES: Slice[] = [{ sst: 1 }];

export const bareSlices = (slices: Slice[]): Slice[] =>
  slices.map(({ sst, sd }) => (sd === undefined ? { sst } : { sst, sd }));

function supportedTas(enb: Enb, settings: GatewaySettings): NgapSupportedTa[] {
  const slices = settings.slices.length > 0 ? bareSlices(settings.slices) : DEFAULT_SLICES;
  return (settings.tacs ?? enb.tacs).map((tac) => ({ tac, plmns: [{ plmn: enb.servedPlmn, slices }] }));
}

function explainAreas(notes: Notes, enb: Enb, tas: NgapSupportedTa[]): void {
  notes.copied('PLMN', formatPlmn(enb.servedPlmn), 'The network is the same on both legs.');
  notes.converted(
    ['TACs', enb.tacs.join(', ')],
    ['TACs', tas.map(({ tac }) => tac).join(', ')],
    'A TAC has two bytes in LTE and three in 5G.',
  );
  notes.supplied(
    ['Slices', tas[0]!.plmns[0]!.slices.map(formatSlice).join('; ')],
    'LTE has no slices; these come from the settings.',
  );
}

export function ngSetupRequest(enb: Enb, settings: GatewaySettings): Translated<NgapMessageOf<'NGSetupRequest'>> {
  const globalRanNodeId = ranNodeIdFor(enb, settings);
  const tas = supportedTas(enb, settings);
  return {
    message: {
      type: 'NGSetupRequest',
      globalRanNodeId,
      ranNodeName: settings.name,
      supportedTas: tas,
      defaultPagingDrx: enb.pagingDrx,
    },
    explain(notes) {
      const node = globalRanNodeId.kind === 'gnb' ? 'gNB ID' : 'ng-eNB ID';
      notes.converted(
        ['eNB ID', formatEnbId(enb)],
        [node, enb.id],
        'Each eNB appears to the core as a RAN node of its own, with the same number.',
      );
      explainAreas(notes, enb, tas);
      notes.copied('Default paging DRX', enb.pagingDrx, 'Both systems have the same paging cycles.');
      notes.supplied(['RAN node name', settings.name], "The gateway's name, from the settings.");
      if (enb.name !== undefined)
        notes.dropped(['eNB name', enb.name], 'The core talks to the gateway, not to the eNB.');
    },
  };
}

export function ranConfigurationUpdate(
  enb: Enb,
  settings: GatewaySettings,
): Translated<NgapMessageOf<'RANConfigurationUpdate'>> {
  const tas = supportedTas(enb, settings);
  return {
    message: { type: 'RANConfigurationUpdate', supportedTas: tas, defaultPagingDrx: enb.pagingDrx },
    explain: (notes) => explainAreas(notes, enb, tas),
  };
}

type MmeDescription = 'S1SetupResponse' | 'MMEConfigurationUpdate';

export function describeMme(
  type: MmeDescription,
  amf: Amf,
  enb: Enb,
  settings: GatewaySettings,
): Translated<S1apMessageOf<MmeDescription>> {
  const gummeis = amf.servedGuamis.map(({ guami }) => gummeiFor(guami));
  const served = {
    plmns: [enb.servedPlmn],
    mmeGroupIds: [...new Set(gummeis.map(({ mmeGroupId }) => mmeGroupId))],
    mmeCodes: [...new Set(gummeis.map(({ mmeCode }) => mmeCode))],
  };
  return {
    message: { type, mmeName: settings.name, servedGummeis: [served], relativeCapacity: amf.relativeCapacity },
    explain(notes) {
      const { amfRegionId, amfSetId, amfPointer } = amf.servedGuamis[0]!.guami;
      notes.converted(
        ['GUAMI', `region ${amfRegionId}, set ${amfSetId}, pointer ${amfPointer}`],
        ['GUMMEI', `group ${served.mmeGroupIds[0]}, code ${served.mmeCodes[0]}`],
        'The same 24 bits, cut differently (TS 23.003 2.10.2).',
      );
      notes.copied('Relative capacity', amf.relativeCapacity, 'The weight for load sharing means the same.');
      notes.supplied(['MME name', settings.name], "The gateway's name, from the settings.");
      notes.dropped(['AMF name', amf.amfName], 'The eNB talks to the gateway, not to the AMF.');
    },
  };
}

type SetupFailure = 'S1SetupFailure' | 'ENBConfigurationUpdateFailure';

/** `coreCause` is absent where no AMF answered. */
export function setupFailure(
  type: SetupFailure,
  coreCause: NgapCause | undefined,
): Translated<S1apMessageOf<SetupFailure>> {
  const cause = s1CauseFor(coreCause ?? { group: 'transport', name: 'transport-resource-unavailable' });
  return {
    message: { type, cause, timeToWait: 'v5s' },
    explain(notes) {
      if (coreCause)
        notes.converted(
          ['Cause', formatNgapCause(coreCause)],
          ['Cause', formatS1apCause(cause)],
          'Causes are mapped by table.',
        );
      else notes.supplied(['Cause', formatS1apCause(cause)], 'No AMF could be reached.');
      notes.supplied(['Time to wait', '5 s'], 'The eNB should try again.');
    },
  };
}

export function overloadStart(start: NgapMessageOf<'OverloadStart'>): Translated<S1apMessageOf<'OverloadStart'>> {
  const { overloadAction = 'reject-non-emergency-mo-dt', trafficLoadReduction } = start;
  return {
    message: { type: 'OverloadStart', overloadAction, trafficLoadReduction },
    explain(notes) {
      if (start.overloadAction) notes.copied('Overload action', overloadAction, 'Both protocols have this action.');
      else notes.supplied(['Overload action', overloadAction], 'S1AP needs an action; this is the mildest.');
      if (trafficLoadReduction)
        notes.copied('Traffic load reduction', `${trafficLoadReduction} %`, 'It means the same.');
      if (start.overloadedSlices)
        notes.dropped(['Overloaded slices', start.overloadedSlices.length], 'An eNB knows no slices.');
    },
  };
}
