import { printable } from '@s1n2/core/bytes';
import { upTo, type EventOf } from '@s1n2/core/trace';
import {
  ChevronDown,
  Download,
  Eye,
  FileText,
  FolderOpen,
  GraduationCap,
  Plus,
  Presentation,
  Search,
  SunMoon,
  X,
  Zap,
} from 'lucide-react';
import type { ReactNode } from 'react';
import { ClassState } from '../classroom/ClassState.tsx';
import { ACTIONS, runLine } from '../commands/commands.ts';
import { closeFile } from '../files/open.ts';
import { leaveLesson } from '../lessons/player.ts';
import { toggleProjector, toggleTheme } from '../state/preferences.ts';
import { controlsOf, isViewer, setLab, useLab, useMoment } from '../state/store.ts';
import { Button } from '../ui/Button.tsx';
import { formatParty } from '../ui/format.ts';

function Actions({ scenario }: { scenario: string }): ReactNode {
  return (
    <>
      <Button
        look="outlined"
        tip="Start afresh with a scenario, a seed and algorithms"
        onClick={() => setLab({ dialog: 'run' })}
      >
        <span className="muted spare">Scenario</span> {scenario} <ChevronDown aria-hidden size={14} />
      </Button>
      <div className="actions" role="group" aria-label="Actions">
        {Object.entries(ACTIONS).map(([action, { label, summary }]) => (
          <Button
            key={action}
            look={action === 'attach' ? 'primary' : 'quiet'}
            icon={action === 'attach' ? Plus : undefined}
            tip={summary}
            onClick={() => void runLine(action)}
          >
            {label}
          </Button>
        ))}
        <Button icon={Zap} tip="Run with a fault switched on" onClick={() => setLab({ dialog: 'faults' })}>
          Break it
        </Button>
      </div>
    </>
  );
}

function Source(): ReactNode {
  const file = useLab((state) => state.file);
  const status = useLab((state) => state.status);
  const controls = useLab(controlsOf);
  const inLesson = useLab((state) => state.lesson !== undefined);
  const viewer = useLab(isViewer);
  const Icon = inLesson ? GraduationCap : FileText;
  if (controls) return <Actions scenario={controls.settings.scenario} />;
  if (file)
    return (
      <span className="line source">
        <Icon aria-hidden size={15} />
        <strong className="clip">{printable(file.name)}</strong>
        <Button look="outlined" icon={X} onClick={inLesson ? leaveLesson : closeFile}>
          {inLesson ? 'Leave lesson' : 'Close file'}
        </Button>
      </span>
    );
  if (!status || (status.controls && !viewer)) return null;
  return (
    <span className="line source">
      <Eye aria-hidden size={15} />
      <strong className="clip">{printable(status.title)}</strong>
      {!viewer && <span className="muted clip">watch only · keys {status.keys === 'none' ? 'hidden' : 'shown'}</span>}
    </span>
  );
}

function LinkState({ name, links }: { name: string; links: EventOf<'link'>[] }): ReactNode {
  const up = links.filter(({ state }) => state === 'up');
  const peers = (up.length > 0 ? up : links)
    .slice(0, 5)
    .map(({ peer, reason }) => [formatParty(peer), reason].filter(Boolean).join(': '));
  const state = up.length > 0 ? 'up' : links.length > 0 ? 'down' : 'waiting';
  return (
    <span
      className={`wire ${state}`}
      role="img"
      aria-label={`${name} ${state}`}
      data-tip={printable(`${name} ${state}. ${[...new Set(peers)].join('; ')}`)}
    >
      {state === 'up' ? `${name}${up.length > 1 ? ` ×${up.length}` : ''}` : `${name} ${state}`}
    </span>
  );
}

function Links(): ReactNode {
  const { run, until } = useMoment();
  const latest = [...run.links.values()].flatMap((changes) => upTo(changes, until).slice(-1));
  const of = (protocol: string): EventOf<'link'>[] => latest.filter((link) => link.protocol === protocol);
  return (
    <div className="line topology" role="group" aria-label="Links">
      <span className="line hue-eps">
        eNB <LinkState name="S1" links={of('s1ap')} />
      </span>
      Gateway
      <span className="line hue-5gs">
        <LinkState name="N2" links={of('ngap')} /> AMF
      </span>
    </div>
  );
}

export function Header(): ReactNode {
  const live = useLab(({ file, connection }) => !file && connection === 'open');
  const steers = useLab((state) => controlsOf(state) !== undefined);
  const projector = useLab((state) => state.projector);
  return (
    <header className="header line">
      <h1 className="line">
        <img src="./icon.svg" alt="" width={20} height={20} /> s1n2
      </h1>
      <Source />
      <span className="push" />
      {live && <Links />}
      <ClassState />
      <Button icon={GraduationCap} tip="Guided runs, with questions" onClick={() => setLab({ dialog: 'lessons' })}>
        <span className={steers ? 'spare' : undefined}>Lessons</span>
      </Button>
      <Button
        icon={Search}
        tip="Commands, procedures and glossary (Ctrl+K)"
        onClick={() => setLab({ dialog: 'palette' })}
      />
      <Button
        icon={FolderOpen}
        tip="Open a capture, a recording or pasted hex"
        onClick={() => setLab({ dialog: 'open' })}
      >
        <span className="spare">Open</span>
      </Button>
      <Button
        icon={Download}
        tip="Save a recording, a capture or a picture"
        onClick={() => setLab({ dialog: 'export' })}
      >
        <span className="spare">Export</span>
      </Button>
      <Button icon={Presentation} tip="Projector mode" aria-pressed={projector} onClick={toggleProjector} />
      <Button icon={SunMoon} tip="Switch between light and dark" onClick={toggleTheme} />
    </header>
  );
}
