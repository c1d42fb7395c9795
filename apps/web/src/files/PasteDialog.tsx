import type { PasteProtocol } from '@s1n2/core/capture';
import type { FormEvent, ReactNode } from 'react';
import { Button } from '../ui/Button.tsx';
import { Dialog } from '../ui/Dialog.tsx';
import { open } from './open.ts';
import { leaveDialog, Progress } from './Progress.tsx';

const PROTOCOLS: Record<PasteProtocol, string> = {
  s1ap: 'S1AP',
  ngap: 'NGAP',
  'nas-eps': '4G NAS',
  'nas-5gs': '5G NAS',
  gtpu: 'GTP-U',
};

function decode(event: FormEvent<HTMLFormElement>): void {
  event.preventDefault();
  const form = new FormData(event.currentTarget);
  open({
    kind: 'hex',
    text: form.get('hex') as string,
    protocol: (form.get('protocol') as PasteProtocol) || undefined,
  });
}

export function PasteDialog(): ReactNode {
  return (
    <Dialog title="Paste hex" onClose={leaveDialog}>
      <form className="stack" onSubmit={decode}>
        <label className="field">
          <span className="muted">Hex of one or more messages: plain, spaced, a C array, or a dump with offsets.</span>
          <textarea
            className="input mono"
            name="hex"
            required
            spellCheck={false}
            data-autofocus
            placeholder="07 41 71 08 09 10 10 00 00 00 00 10 …"
          />
        </label>
        <div className="line">
          <select className="input" name="protocol" aria-label="Protocol">
            <option value="">Recognise the protocol</option>
            {Object.entries(PROTOCOLS).map(([protocol, name]) => (
              <option key={protocol} value={protocol}>
                {name}
              </option>
            ))}
          </select>
          <Button look="primary" type="submit" className="push">
            Decode
          </Button>
        </div>
      </form>
      <Progress />
    </Dialog>
  );
}
