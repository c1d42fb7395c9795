import { GitFork, Undo2, Users } from 'lucide-react';
import type { ReactNode } from 'react';
import { fork, returnToBridge } from '../state/home.ts';
import { setLab, useLab } from '../state/store.ts';
import { Button } from '../ui/Button.tsx';
import { counted } from '../ui/format.ts';

function Viewing(): ReactNode {
  const wandering = useLab((state) => state.wandering);
  const unshared = useLab(({ room }) => room?.presentation !== undefined && !room.presentation.place);
  const following = unshared ? 'The presenter has a file open, which is not shared' : 'Following the presenter';
  return (
    <>
      <Users aria-hidden size={15} />
      <span aria-live="polite">{wandering ? 'On your own' : following}</span>
      {wandering && (
        <Button look="primary" onClick={() => setLab({ wandering: false })}>
          Rejoin
        </Button>
      )}
      <Button look="outlined" icon={GitFork} tip="Copy this run into a lab of your own, in this browser" onClick={fork}>
        Fork
      </Button>
    </>
  );
}

/** Whose run this is, where that is not plain: the presenter's, or this browser's own. */
export function ClassState(): ReactNode {
  const room = useLab((state) => state.room);
  const own = useLab((state) => state.home === 'browser');
  const hasBridge = useLab((state) => state.hasBridge);
  if (!own && !room) return null;
  return (
    <div className="line class-state">
      {own && (
        <span className="tag hue-none" data-tip="This lab runs in your browser. Nobody else sees it.">
          Private lab
        </span>
      )}
      {own && hasBridge && (
        <Button
          look="outlined"
          icon={Undo2}
          tip="Give this run up, and go back to the shared one"
          onClick={returnToBridge}
        >
          Rejoin
        </Button>
      )}
      {!own && room?.role === 'viewer' && <Viewing />}
      {!own && room?.role === 'presenter' && (
        <span className="tag hue-none" data-tip="You are presenting: the room sees your run, selection and lesson.">
          <Users aria-hidden size={12} /> {counted(room.viewers ?? 0, 'viewer')}
        </span>
      )}
    </div>
  );
}
