import { BookA, GitCompareArrows, GitFork } from 'lucide-react';
import type { ReactNode } from 'react';
import { fork } from '../state/home.ts';
import { recipeOf, setLab, useLab } from '../state/store.ts';
import { Button } from '../ui/Button.tsx';

export function Footer(): ReactNode {
  // A presenter's runs belong to the room, and a viewer has this button in the header.
  const mayFork = useLab(({ room, home, lesson }) => (home === 'bridge' ? !room : lesson !== undefined));
  const copies = useLab((state) => recipeOf(state) !== undefined);
  return (
    <>
      <span className="push" />
      {mayFork && (
        <Button
          icon={GitFork}
          className="small"
          tip={`${copies ? 'Copy this run into' : 'Start'} a simulated lab of your own, in this browser`}
          onClick={fork}
        >
          {copies ? 'Fork into a private lab' : 'Start a private lab'}
        </Button>
      )}
      <Button icon={GitCompareArrows} className="small" onClick={() => setLab({ dialog: 'compare' })}>
        Compare
      </Button>
      <Button icon={BookA} className="small" onClick={() => setLab({ dialog: 'glossary' })}>
        Glossary
      </Button>
      <Button className="small" onClick={() => setLab({ dialog: 'help' })}>
        Legend and keys <kbd>?</kbd>
      </Button>
    </>
  );
}
