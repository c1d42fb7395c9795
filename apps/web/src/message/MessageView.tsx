import './message.css';
import { toHex } from '@s1n2/core/bytes';
import type { Row, Run } from '@s1n2/core/trace';
import { ChevronsUpDown, LockOpen } from 'lucide-react';
import { useMemo, useState, type ReactNode } from 'react';
import { Button, CopyButton } from '../ui/Button.tsx';
import { Wire } from '../ui/parts.tsx';
import { dissect } from './dissection.ts';
import { ancestorsOf, describeSpan, fieldAt, fieldsOf, flatten, openAtFirst, type Field } from './fields.ts';
import { FieldTree } from './FieldTree.tsx';
import { Bits, HexPane } from './HexPane.tsx';

/** The fields of one message above its bytes. Give it a new key for another message. */
export function MessageView({ run, row }: { run: Run; row: Row }): ReactNode {
  const [dissection] = useState(() => dissect(run, row.event, row.nas ?? []));
  const roots = useMemo(() => fieldsOf(dissection), [dissection]);
  const [open, setOpen] = useState(() => openAtFirst(roots));
  const [pane, setPane] = useState(dissection.panes.length - 1);
  const [chosen, setChosen] = useState<Field>();
  const [hovered, setHovered] = useState<Field>();
  const { title, bytes } = dissection.panes[pane]!;
  const inPane = (field: Field | undefined): Field['node'] | undefined =>
    field?.layer.pane === pane ? field.node : undefined;

  const choose = (field: Field): void => {
    setChosen(field);
    setPane(field.layer.pane);
  };
  const pick = (bit: number): void => {
    const field = fieldAt(roots, pane, bit);
    if (!field) return;
    setOpen(new Set([...open, ...ancestorsOf(field).map(({ path }) => path)]));
    choose(field);
  };
  const toggle = ({ path }: Field): void =>
    setOpen(new Set(open.has(path) ? [...open].filter((other) => other !== path) : [...open, path]));
  const branches = flatten(roots).filter(({ children }) => children.length > 0);
  const allOpen = branches.every(({ path }) => open.has(path));
  const asJson = (): string =>
    JSON.stringify(
      { panes: dissection.panes.map((each) => ({ ...each, bytes: toHex(each.bytes) })), layers: dissection.layers },
      null,
      2,
    );
  const shown = inPane(chosen);

  return (
    <>
      <FieldTree
        {...{ roots, open, chosen }}
        masked={row.event.kind === 'pdu' && row.event.masked}
        onToggle={toggle}
        onChoose={choose}
        onHover={setHovered}
      />
      <div className="bytes">
        <div className="line">
          {dissection.panes.map((each, i) => (
            <Button
              key={i}
              className="small"
              icon={i > 0 ? LockOpen : undefined}
              aria-pressed={i === pane}
              onClick={() => setPane(i)}
            >
              {each.title}
            </Button>
          ))}
          <Button
            className="small push"
            icon={ChevronsUpDown}
            tip={allOpen ? 'Close the inner fields' : 'Open every field'}
            onClick={() => setOpen(allOpen ? openAtFirst(roots) : new Set(branches.map(({ path }) => path)))}
          />
          <CopyButton tip="Copy these bytes as hex" text={() => toHex(bytes)}>
            Hex
          </CopyButton>
          <CopyButton tip="Copy the fields as JSON" text={asJson}>
            JSON
          </CopyButton>
        </div>
        <HexPane key={pane} title={title} bytes={bytes} chosen={shown} hovered={inPane(hovered)} onPick={pick} />
        <div className="line span muted" role="status">
          <span className="clip">
            <Wire>
              {shown
                ? `${describeSpan(shown)}: ${shown.name}`
                : `${bytes.length} bytes. Choose a field or a byte to see the other.`}
            </Wire>
          </span>
          {shown && <Bits bytes={bytes} chosen={shown} onPick={pick} />}
        </div>
      </div>
    </>
  );
}
