import { printable } from '@s1n2/core/bytes';
import { Info, Unplug } from 'lucide-react';
import type { ReactNode } from 'react';
import { useLab } from '../state/store.ts';
import { counted } from '../ui/format.ts';

/** What the reader must know before trusting the page: a lost bridge, a damaged file. */
export function Notices(): ReactNode {
  const file = useLab((state) => state.file);
  const lost = useLab(({ connection, status, refusal }) => connection === 'lost' && (status ?? refusal) !== undefined);
  const refusal = useLab((state) => state.refusal);
  const what = useLab(({ home }) =>
    home === 'bridge' ? 'The connection to the bridge is lost' : 'The private lab has stopped',
  );
  const [first, ...others] = file?.warnings.map(printable) ?? [];
  return (
    <div role="status">
      {lost && !file && (
        <p className="notice bad">
          <Unplug aria-hidden size={15} />
          {`${what}${refusal ? ` (${printable(refusal)})` : ''}. Reconnecting…`}
        </p>
      )}
      {first && (
        <div className="notice">
          <Info aria-hidden size={15} />
          {others.length === 0 ? (
            first
          ) : (
            <details>
              <summary>
                {first} <span className="muted">and {counted(others.length, 'other remark')}</span>
              </summary>
              {others.map((warning, i) => (
                <p key={i}>{warning}</p>
              ))}
            </details>
          )}
        </div>
      )}
    </div>
  );
}
