import { Check, Copy, type LucideIcon } from 'lucide-react';
import { useEffect, useState, type ButtonHTMLAttributes, type ReactNode } from 'react';

interface Props extends ButtonHTMLAttributes<HTMLButtonElement> {
  icon?: LucideIcon;
  /** Shown on hover and focus. It is also the name of a button that has no text. */
  tip?: string;
  look?: 'primary' | 'quiet' | 'outlined';
}

export function Button({ icon: Icon, tip, look = 'quiet', children, className = '', ...rest }: Props): ReactNode {
  return (
    <button
      type="button"
      className={`button ${look} ${className}`}
      data-tip={tip}
      aria-label={children ? undefined : tip}
      {...rest}
    >
      {Icon && <Icon aria-hidden size={15} />}
      {children}
    </button>
  );
}

/** Pages served without TLS from another machine have no Clipboard API. */
export async function copyText(text: string): Promise<void> {
  if (navigator.clipboard) return navigator.clipboard.writeText(text);
  const fill = (event: ClipboardEvent): void => {
    event.clipboardData?.setData('text/plain', text);
    event.preventDefault();
  };
  document.addEventListener('copy', fill, { once: true });
  document.execCommand('copy');
}

export function CopyButton({ text, tip, children }: { text(): string; tip: string; children?: string }): ReactNode {
  const [copied, setCopied] = useState(false);
  useEffect(() => {
    const timer = copied ? setTimeout(() => setCopied(false), 1200) : undefined;
    return () => clearTimeout(timer);
  }, [copied]);
  return (
    <Button
      icon={copied ? Check : Copy}
      tip={tip}
      aria-label={tip}
      className="small"
      onClick={() => void copyText(text()).then(() => setCopied(true))}
    >
      {children}
    </Button>
  );
}
