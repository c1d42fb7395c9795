import { X } from 'lucide-react';
import { useLayoutEffect, useRef, type ReactNode } from 'react';
import { setLab } from '../state/store.ts';
import { Button } from './Button.tsx';
import { classes } from './format.ts';

export const closeDialog = (): void => setLab({ dialog: undefined });

interface Props {
  title: string;
  /** Without a heading and padding. */
  bare?: boolean;
  wide?: boolean;
  onClose?(): void;
  children: ReactNode;
}

export function Dialog({ title, bare, wide, onClose = closeDialog, children }: Props): ReactNode {
  const dialog = useRef<HTMLDialogElement>(null);
  useLayoutEffect(() => {
    const element = dialog.current!;
    element.showModal();
    element.querySelector<HTMLElement>('[data-autofocus]')?.focus();
    // Closing before removal gives the focus back.
    return () => element.close();
  }, []);
  return (
    <dialog
      ref={dialog}
      aria-label={title}
      className={classes('dialog', bare && 'bare', wide && 'wide')}
      onCancel={(event) => event.target === dialog.current && onClose()}
      onMouseDown={(event) => event.target === dialog.current && onClose()}
    >
      <div className="dialog-body">
        {!bare && (
          <div className="dialog-head">
            <h2>{title}</h2>
            <Button icon={X} aria-label="Close" onClick={onClose} />
          </div>
        )}
        {children}
      </div>
    </dialog>
  );
}
