import { useEffect, useLayoutEffect, useRef, useState, type ReactNode } from 'react';
import { TERMS } from './terms.ts';

const HOVER_MS = 450;
const MARGIN = 8;

/** The page's one tooltip: for a glossary term (`data-term`) or a control (`data-tip`), on hover or focus. */
export function Tooltip(): ReactNode {
  const [anchor, setAnchor] = useState<HTMLElement>();
  const tip = useRef<HTMLDivElement>(null);

  useEffect(() => {
    let timer: number | undefined;
    const show = (target: EventTarget | null, delay: number): void => {
      clearTimeout(timer);
      setAnchor(undefined);
      const found = target instanceof Element ? target.closest<HTMLElement>('[data-term], [data-tip]') : null;
      if (found) timer = window.setTimeout(() => found.isConnected && setAnchor(found), delay);
    };
    const stop = new AbortController();
    const options = { signal: stop.signal, capture: true };
    addEventListener('pointerover', ({ target }) => show(target, HOVER_MS), options);
    addEventListener(
      'focusin',
      ({ target }) => show((target as Element).matches(':focus-visible') ? target : null, 0),
      options,
    );
    for (const type of ['focusout', 'pointerdown', 'wheel', 'keydown'])
      addEventListener(type, () => show(null, 0), options);
    return () => stop.abort();
  }, []);

  useLayoutEffect(() => {
    if (!anchor || !tip.current) return;
    // As a popover it lies above dialogs too.
    tip.current.showPopover();
    const [at, own] = [anchor.getBoundingClientRect(), tip.current.getBoundingClientRect()];
    const fitsBelow = at.bottom + own.height + 2 * MARGIN < innerHeight;
    tip.current.style.left = `${Math.max(MARGIN, Math.min(at.left, innerWidth - own.width - MARGIN))}px`;
    tip.current.style.top = `${fitsBelow ? at.bottom + MARGIN : at.top - own.height - MARGIN}px`;
    anchor.setAttribute('aria-describedby', 'tooltip');
    return () => anchor.removeAttribute('aria-describedby');
  }, [anchor]);

  if (!anchor) return null;
  const term = TERMS.get(anchor.dataset.term ?? '');
  return (
    <div ref={tip} id="tooltip" role="tooltip" popover="manual" className="tooltip">
      {term && <strong>{term.name}</strong>}
      {term?.meaning ?? anchor.dataset.tip}
    </div>
  );
}
