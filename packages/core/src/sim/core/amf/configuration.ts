// TS 24.501 5.4.4
import type { FiveGsMessageOf } from '../../../nas/index.ts';
import type { Timer } from '../../../runtime/index.ts';
import type { Amf, Ue, UeProcedure } from './context.ts';
import { sendNas } from './downlink.ts';
import { confirmGuti, offerGuti } from './identity.ts';
import { answerOf } from './uplink.ts';

const T3555: Timer = { name: 'T3555', milliseconds: 6000, retries: 4 };

type Elements = Omit<FiveGsMessageOf<'ConfigurationUpdateCommand'>, 'type'>;

export interface ConfigurationUpdate {
  nameAndTime?: boolean;
  newGuti?: boolean;
  /** Implied by `newGuti` and `registrationRequested`. */
  acknowledge?: boolean;
  registrationRequested?: boolean;
  /** Sent as they are. */
  elements?: Elements;
}

function nameAndTime({ settings: { networkName, timeZone }, host }: Amf): Elements {
  const now = new Date(host.clock.now());
  const date = { year: now.getUTCFullYear(), month: now.getUTCMonth() + 1, day: now.getUTCDate() };
  return {
    fullName: { text: networkName, coding: 'ucs2', addCountryInitials: false },
    timeZone,
    time: { ...date, hour: now.getUTCHours(), minute: now.getUTCMinutes(), second: now.getUTCSeconds(), timeZone },
    daylightSaving: 0,
  };
}

/** False where an acknowledgement was asked for and none came. */
export function* updateConfiguration(amf: Amf, ue: Ue, update: ConfigurationUpdate): UeProcedure<boolean> {
  const { newGuti, acknowledge, registrationRequested = false } = update;
  const acknowledgementRequested = newGuti || acknowledge || registrationRequested;
  const elements: Elements = {
    ...(acknowledgementRequested && { indication: { acknowledgementRequested, registrationRequested } }),
    ...(newGuti && { guti: offerGuti(amf, ue) }),
    ...(update.nameAndTime && nameAndTime(amf)),
    ...update.elements,
  };
  const send = (): void => sendNas(amf, ue, { type: 'ConfigurationUpdateCommand', ...elements });
  send();
  if (!acknowledgementRequested) return true;
  const complete = yield* answerOf(T3555, send, 'ConfigurationUpdateComplete');
  if (!complete) amf.report.warn('Configuration Update Command was not answered', ue.imsi);
  else if (newGuti) confirmGuti(amf, ue);
  return complete !== undefined;
}
