import type { LucideIcon } from 'lucide-react';
import { useRef, type ReactNode } from 'react';
import { Button } from './Button.tsx';

interface PickerProps {
  icon: LucideIcon;
  primary?: boolean;
  onPick(files: File[]): void;
  children: string;
}

/** A button that asks for files. */
export function Picker({ icon, primary, onPick, children }: PickerProps): ReactNode {
  const input = useRef<HTMLInputElement>(null);
  const take = (element: HTMLInputElement): void => {
    if (element.files?.length) onPick([...element.files]);
    element.value = '';
  };
  return (
    <>
      <Button
        look={primary ? 'primary' : 'outlined'}
        icon={icon}
        data-autofocus={primary}
        onClick={() => input.current!.click()}
      >
        {children}
      </Button>
      <input ref={input} type="file" hidden multiple={primary} onChange={({ target }) => take(target)} />
    </>
  );
}
