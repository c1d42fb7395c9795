import { memo, type ReactNode } from 'react';
import { splitTerms } from './terms.ts';

interface Props {
  children: string | undefined;
  /** For prose. Inside a control or a list, terms take no focus of their own. */
  focusable?: boolean;
}

/** Text whose abbreviations explain themselves. */
export const Explained = memo(function Explained({ children = '', focusable }: Props): ReactNode {
  return splitTerms(children).map((part, i) =>
    i % 2 === 0 ? (
      part
    ) : (
      <abbr key={i} data-term={part} tabIndex={focusable ? 0 : undefined}>
        {part}
      </abbr>
    ),
  );
});

export function Prose({ children }: { children: string }): ReactNode {
  return (
    <p className="prose">
      <Explained focusable>{children}</Explained>
    </p>
  );
}
