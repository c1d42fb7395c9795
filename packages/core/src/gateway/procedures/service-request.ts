// TS 23.401 5.3.4 towards the phone; TS 23.502 4.2.3 towards the core.
import { EmmCause, EpsServiceType } from '../../nas/index.ts';
import { ProcedureFailure } from '../activity.ts';
import type { Flow, InputOf } from '../ue/inputs.ts';
import type { Ue } from '../ue/ue.ts';
import { dropBearersMissingFrom } from './bearers.ts';
import { applySetup, isSetup, setUpContext, type Setup } from './context-setup.ts';
import { reachCore } from './registration.ts';
import { requireAttached, requireSession } from './rejection.ts';
import { adopt } from './release.ts';

type Request = InputOf<'phone', 'ServiceRequest' | 'ExtendedServiceRequest' | 'ControlPlaneServiceRequest'>;

export function* serveRequest(ue: Ue, request: Request): Flow {
  const { message } = request;
  yield* adopt(ue, request);
  requireAttached(ue);
  if (message.type === 'ControlPlaneServiceRequest')
    throw new ProcedureFailure('data over the control plane is not supported', {
      emm: EmmCause.messageTypeNotImplemented,
    });
  if (message.type === 'ExtendedServiceRequest') {
    if (message.serviceType < EpsServiceType.packetServices)
      throw new ProcedureFailure('there is no circuit-switched network to fall back to', {
        emm: EmmCause.csServiceNotAvailable,
      });
    yield* dropBearersMissingFrom(ue, message.bearerStatus);
  }
  if (ue.inService) return;
  requireSession(ue, EmmCause.noBearerActivated);
  yield* reachCore(ue, request, true);
  requireSession(ue, EmmCause.noBearerActivated);
  yield* setUpContext(ue, takeSetups(ue));
}

/** The core's requests for the sessions come in the same PDU as its accept. */
export function takeSetups(ue: Ue): Setup[] {
  const setups = ue.take(isSetup);
  for (const setup of setups) applySetup(ue, setup);
  return setups;
}
