import './shell.css';
import { useEffect, type ReactNode } from 'react';
import { onPageKey } from '../commands/shortcuts.ts';
import { DropZone } from '../files/DropZone.tsx';
import { ExportDialog } from '../files/ExportDialog.tsx';
import { OpenDialog } from '../files/OpenDialog.tsx';
import { PasteDialog } from '../files/PasteDialog.tsx';
import { Tooltip } from '../glossary/Tooltip.tsx';
import { Inspector } from '../inspector/Inspector.tsx';
import { Ladder } from '../ladder/Ladder.tsx';
import { Palette } from '../palette/Palette.tsx';
import { Sidebar } from '../sidebar/Sidebar.tsx';
import { controlsOf, useLab } from '../state/store.ts';
import { TerminalPanel } from '../terminal/TerminalPanel.tsx';
import { TimeBar } from '../time/TimeBar.tsx';
import { Boundary } from '../ui/Boundary.tsx';
import { Header } from './Header.tsx';
import { HelpDialog } from './HelpDialog.tsx';
import { Notices } from './Notices.tsx';
import { RunDialog } from './RunDialog.tsx';
import { Splitter } from './Splitter.tsx';

const DIALOGS = { open: OpenDialog, paste: PasteDialog, export: ExportDialog, palette: Palette, help: HelpDialog };

function Dialogs(): ReactNode {
  const dialog = useLab((state) => state.dialog);
  const controls = useLab(controlsOf);
  if (dialog === 'run') return controls && <RunDialog controls={controls} />;
  const Shown = dialog && DIALOGS[dialog];
  return Shown && <Shown />;
}

function Panes(): ReactNode {
  const split = useLab((state) => state.split);
  const run = useLab((state) => state.run);
  return (
    <main className="panes" style={{ '--split': `${split * 100}%` } as object}>
      <Boundary subject={run}>
        <Sidebar />
        <Ladder />
        <Splitter />
        <Inspector />
      </Boundary>
    </main>
  );
}

export function App(): ReactNode {
  useEffect(() => {
    addEventListener('keydown', onPageKey);
    return () => removeEventListener('keydown', onPageKey);
  }, []);
  return (
    <div className="app">
      <Header />
      <Notices />
      <Panes />
      <TimeBar />
      <TerminalPanel />
      <Dialogs />
      <DropZone />
      <Tooltip />
    </div>
  );
}
