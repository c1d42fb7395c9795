import { ALGORITHM_FAMILIES } from '@s1n2/core/crypto';
import { MAX_LAB_UES, type Controls } from '@s1n2/core/lab';
import type { FormEvent, ReactNode } from 'react';
import { runLine, runLineOf } from '../commands/commands.ts';
import { Button } from '../ui/Button.tsx';
import { closeDialog, Dialog } from '../ui/Dialog.tsx';

function start(event: FormEvent<HTMLFormElement>): void {
  event.preventDefault();
  const form = new FormData(event.currentTarget);
  const number = (name: string): number => Number(form.get(name));
  const settings = {
    seed: number('seed'),
    ues: number('ues'),
    cipher: number('cipher'),
    integrity: number('integrity'),
  };
  void runLine(runLineOf({ scenario: form.get('scenario') as string, ...settings }));
  closeDialog();
}

export function RunDialog({ controls: { scenarios, settings } }: { controls: Controls }): ReactNode {
  const algorithm = (name: 'cipher' | 'integrity', title: string, first: number): ReactNode => (
    <label className="field">
      <span className="caption">{title}</span>
      <select className="input" name={name} defaultValue={settings[name]}>
        {ALGORITHM_FAMILIES.map((family, i) => i >= first && <option key={i} value={i}>{`${i}: ${family}`}</option>)}
      </select>
    </label>
  );
  return (
    <Dialog title="Run a scenario">
      <form className="stack" onSubmit={start}>
        <div className="choices" role="radiogroup" aria-label="Scenario">
          {scenarios.map(({ name, summary }) => (
            <label key={name}>
              <input
                type="radio"
                name="scenario"
                value={name}
                defaultChecked={name === settings.scenario}
                data-autofocus={name === settings.scenario || undefined}
              />
              <strong>{name}</strong> <span className="muted">{summary}</span>
            </label>
          ))}
        </div>
        <div className="fields">
          <label className="field">
            <span className="caption">Seed</span>
            <input
              className="input"
              name="seed"
              type="number"
              required
              min={0}
              max={0xffff_ffff}
              defaultValue={settings.seed}
            />
          </label>
          <label className="field">
            <span className="caption">Phones</span>
            <input
              className="input"
              name="ues"
              type="number"
              required
              min={1}
              max={MAX_LAB_UES}
              defaultValue={settings.ues}
            />
          </label>
          {algorithm('cipher', 'Ciphering', 0)}
          {algorithm('integrity', 'Integrity', 1)}
        </div>
        <div className="line">
          <span className="muted">This replaces the present run. The same seed gives the same bytes.</span>
          <Button look="primary" type="submit" className="push">
            Run
          </Button>
        </div>
      </form>
    </Dialog>
  );
}
