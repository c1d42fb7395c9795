import './files.css';
import { printable } from '@s1n2/core/bytes';
import { ClipboardPaste, FileUp, KeyRound, X } from 'lucide-react';
import type { FormEvent, ReactNode } from 'react';
import { setLab } from '../state/store.ts';
import { Button } from '../ui/Button.tsx';
import { Dialog } from '../ui/Dialog.tsx';
import { Picker } from '../ui/Picker.tsx';
import { cancelOpening, openFiles, setKeys, useOpening } from './open.ts';
import { leaveDialog, Progress } from './Progress.tsx';
import { openSample, SAMPLES } from './samples.ts';

const TYPED_FIELDS = [
  { name: 'IMSI', pattern: '\\d{6,15}', hint: 'up to 15 digits' },
  { name: 'K', pattern: '[0-9A-Fa-f]{32}', hint: '32 hex digits' },
  { name: 'OPc', pattern: '[0-9A-Fa-f]{32}', hint: '32 hex digits' },
];

function takeTypedKeys(event: FormEvent<HTMLFormElement>): void {
  event.preventDefault();
  const [imsi, ki, opc] = new FormData(event.currentTarget).values();
  setKeys({ keyFile: new File([JSON.stringify({ subscribers: [{ imsi, ki, opc }] })], `keys of ${imsi as string}`) });
}

function Keys(): ReactNode {
  const { keyFile, showKeys } = useOpening();
  return (
    <section className="stack" aria-label="Subscriber keys">
      <h3>Subscriber keys, to decipher NAS</h3>
      <div className="line">
        <Picker icon={KeyRound} onPick={([file]) => setKeys({ keyFile: file })}>
          Choose a key file
        </Picker>
        <span className={keyFile ? 'clip' : 'muted'}>
          {keyFile ? printable(keyFile.name) : "YAML, CSV, srsRAN's user_db.csv or an Open5GS export"}
        </span>
        {keyFile && (
          <Button icon={X} className="small" tip="Forget these keys" onClick={() => setKeys({ keyFile: undefined })} />
        )}
      </div>
      <details>
        <summary>Or type one subscriber's</summary>
        <form className="typed-keys" onSubmit={takeTypedKeys}>
          {TYPED_FIELDS.map(({ name, pattern, hint }) => (
            <label key={name} className="field">
              <span className="caption">{name}</span>
              <input
                className="input mono"
                name={name}
                required
                pattern={pattern}
                title={hint}
                placeholder={hint}
                autoComplete="off"
                spellCheck={false}
              />
            </label>
          ))}
          <Button look="outlined" type="submit">
            Use
          </Button>
        </form>
      </details>
      <label className="line">
        <input type="checkbox" checked={showKeys} onChange={({ target }) => setKeys({ showKeys: target.checked })} />
        Show the values of derived keys
      </label>
    </section>
  );
}

export function OpenDialog(): ReactNode {
  const paste = (): void => {
    cancelOpening();
    setLab({ dialog: 'paste' });
  };
  return (
    <Dialog title="Open" onClose={leaveDialog}>
      <div className="drop-here">
        <div className="line">
          <Picker icon={FileUp} primary onPick={(files) => void openFiles(files)}>
            Choose a capture or recording
          </Picker>
          <Button look="outlined" icon={ClipboardPaste} onClick={paste}>
            Paste hex
          </Button>
        </div>
        <p className="muted">
          Or drop files anywhere on the page: pcap or pcapng, also gzipped, up to 2 GiB. They are read in this browser,
          and nothing is uploaded.
        </p>
      </div>
      <Progress />
      <Keys />
      <section className="stack" aria-label="Samples">
        <h3>Samples from real software, with their keys</h3>
        <div className="samples">
          {Object.entries(SAMPLES).map(([name, title]) => (
            <Button key={name} look="outlined" onClick={() => void openSample(name)}>
              {title}
            </Button>
          ))}
        </div>
      </section>
    </Dialog>
  );
}
