import { describe, expect, it } from 'vitest';
import { LineEditor } from '../src/terminal/line-editor.ts';

const [UP, DOWN, LEFT, BACKSPACE] = ['\x1b[A', '\x1b[B', '\x1b[D', '\x7f'];

function type(input: string) {
  const seen = { submitted: [], offered: [] };
  const editor = new LineEditor({
    redraw() {},
    clear() {},
    submit: (line) => seen.submitted.push(line),
    offer: (choices) => seen.offered.push(choices),
    completions: (line) => ['handover', 'help', 'page', 'pause', 'ping'].filter((word) => word.startsWith(line)),
  });
  editor.input(input);
  return { ...seen, line: editor.line };
}

describe('the line editor', () => {
  it.each([
    [`pig${LEFT}n`, 'ping'],
    [`${BACKSPACE}pinx${BACKSPACE}g`, 'ping'],
    ['run attach\x17resync', 'run resync'],
    ['wrong\x03ues', 'ues'],
    ['a\x1b[31mb\x07\u202e', 'ab'],
    ['x'.repeat(5000), 'x'.repeat(200)],
  ])('edits line %#', (input, line) => expect(type(input).line).toBe(line));

  it('submits each line of a paste', () => expect(type('attach\r\nping\n').submitted).toEqual(['attach', 'ping']));

  it('recalls earlier lines, and returns to the one being typed', () => {
    expect(type(`one\rtwo\rtwo\r${UP}${UP}${UP}`).line).toBe('one');
    expect(type(`one\rdra${UP}${DOWN}`).line).toBe('dra');
  });

  it('completes a single choice, and lists several', () => {
    expect(type('ha\t').line).toBe('handover ');
    expect(type('pa\t')).toMatchObject({ line: 'pa', offered: [['page', 'pause']] });
  });
});
