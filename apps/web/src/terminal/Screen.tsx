import '@xterm/xterm/css/xterm.css';
import { printable } from '@s1n2/core/bytes';
import { FitAddon } from '@xterm/addon-fit';
import { Terminal, type ITheme } from '@xterm/xterm';
import { useEffect, useRef, type ReactNode } from 'react';
import { completions, runLine } from '../commands/commands.ts';
import { say, useTranscript, type Entry } from '../commands/transcript.ts';
import { useLab } from '../state/store.ts';
import { LineEditor } from './line-editor.ts';

const PROMPT = 's1n2> ';
const GREETING = 'Type help for the commands. Tab completes, ↑ recalls, Esc leaves. This is not a shell.';
const FONT = { family: '"JetBrains Mono Variable", ui-monospace, monospace', size: 12 };
const ERASE_LINE = '\r\x1b[2K';
const MOST_CHOICES = 60;

const styled = (code: number, text: string): string => `\x1b[${code}m${text}\x1b[0m`;

/** Only the terminal's own escapes reach it: every line of content goes through `printable`. */
function render({ kind, text }: Entry): string {
  const lines = text.split('\n').map(printable).join('\r\n');
  if (kind === 'command') return `${styled(90, PROMPT)}${styled(1, lines)}\r\n`;
  return `${kind === 'error' ? styled(31, lines) : lines}\r\n`;
}

/** xterm takes plain colours, so the style sheet's are read off an element. */
function themeOf(element: HTMLElement): ITheme {
  const { color, backgroundColor, borderTopColor, caretColor, outlineColor } = getComputedStyle(element);
  return {
    foreground: color,
    cursor: color,
    background: backgroundColor,
    cursorAccent: backgroundColor,
    red: caretColor,
    brightBlack: outlineColor,
    selectionBackground: borderTopColor,
  };
}

function start(element: HTMLElement, focus: boolean): () => void {
  const terminal = new Terminal({
    fontFamily: FONT.family,
    fontSize: FONT.size,
    lineHeight: 1.15,
    scrollback: 2000,
    screenReaderMode: true,
    theme: themeOf(element),
  });
  const fit = new FitAddon();
  terminal.loadAddon(fit);
  terminal.open(element);
  fit.fit();

  /** The line as last drawn, if the cursor stands at its end. */
  let drawn: string | undefined;
  const redraw = (): void => {
    const { line, cursor } = editor;
    // A long line scrolls sideways, so the prompt never takes more than the one row that is erased.
    const room = Math.max(terminal.cols - PROMPT.length - 1, 1);
    const from = Math.max(0, cursor - room);
    const atEnd = cursor === line.length && from === 0;
    // A screen reader speaks all that is written, so plain typing writes only what is new.
    if (atEnd && drawn !== undefined && line.startsWith(drawn)) terminal.write(line.slice(drawn.length));
    else
      terminal.write(
        `${ERASE_LINE}${styled(90, PROMPT)}${line.slice(from, from + room)}\x1b[${PROMPT.length + cursor - from + 1}G`,
      );
    drawn = atEnd ? line : undefined;
  };
  const editor = new LineEditor({
    redraw,
    completions,
    submit: (line) => void runLine(line),
    offer: (choices) => say('answer', choices.slice(0, MOST_CHOICES).join('  ')),
    clear: () => terminal.clear(),
  });
  terminal.onData((data) => editor.input(data));
  terminal.attachCustomKeyEventHandler((event) => {
    if (event.key === 'Tab' && !event.shiftKey) event.preventDefault();
    const forPage = event.key === 'Escape' || event.key === '`' || (event.key === 'Tab' && event.shiftKey);
    const forBrowser =
      (event.ctrlKey || event.metaKey) && ('kv'.includes(event.key) || (event.key === 'c' && terminal.hasSelection()));
    return !forPage && !forBrowser;
  });

  let written = 0;
  const catchUp = ({ entries }: { entries: Entry[] }): void => {
    terminal.write(
      ERASE_LINE +
        entries
          .filter(({ number }) => number > written)
          .map(render)
          .join(''),
    );
    written = entries.at(-1)?.number ?? 0;
    drawn = undefined;
    redraw();
  };
  terminal.writeln(styled(90, GREETING));
  catchUp(useTranscript.getState());
  if (focus) terminal.focus();

  const recolour = (): void => void (terminal.options.theme = themeOf(element));
  const scheme = matchMedia('(prefers-color-scheme: dark)');
  scheme.addEventListener('change', recolour);
  const resizes = new ResizeObserver(() => element.clientHeight > 0 && fit.fit());
  resizes.observe(element);
  const stops = [
    useTranscript.subscribe(catchUp),
    useLab.subscribe(({ theme, terminalOpen }, before) => {
      if (theme !== before.theme) recolour();
      if (terminalOpen && !before.terminalOpen) requestAnimationFrame(() => terminal.focus());
    }),
    () => scheme.removeEventListener('change', recolour),
    () => resizes.disconnect(),
    () => terminal.dispose(),
  ];
  return () => stops.forEach((stop) => stop());
}

export default function Screen({ focus }: { focus: boolean }): ReactNode {
  const element = useRef<HTMLDivElement>(null);
  useEffect(() => {
    // xterm measures its cells once, so the font must be there first.
    const started = document.fonts
      .load(`${FONT.size}px ${FONT.family}`)
      .catch(() => [])
      .then(() => element.current && start(element.current, focus));
    return () => void started.then((stop) => stop?.());
  }, [focus]);
  return <div ref={element} className="screen" />;
}
