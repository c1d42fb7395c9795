export interface EditorHost {
  /** The line or the cursor has changed. */
  redraw(): void;
  submit(line: string): void;
  completions(line: string): string[];
  /** Several completions fit. */
  offer(choices: string[]): void;
  clear(): void;
}

const LONGEST_LINE = 200;
const KEPT_LINES = 200;

/** An escape sequence, a line end, or one character. */
// eslint-disable-next-line no-control-regex
const TOKEN = /\x1b[[O][\d;]*[@-~]|\r\n|[^]/gu;

const commonStart = (words: string[]): string =>
  words.reduce((start, word) => {
    while (!word.startsWith(start)) start = start.slice(0, -1);
    return start;
  });

/** One line of input, with history and completion, fed with what a terminal sends. */
export class LineEditor {
  line = '';
  cursor = 0;
  private readonly history: string[] = [];
  private recalled = 0;
  private draft = '';

  private readonly keys: Record<string, () => void> = {
    '\r': () => this.submit(),
    '\n': () => this.submit(),
    '\r\n': () => this.submit(),
    '\t': () => this.complete(),
    '\x7f': () => this.replace(this.cursor - 1, this.cursor),
    '\x1b[3~': () => this.replace(this.cursor, this.cursor + 1),
    '\x15': () => this.replace(0, this.cursor),
    '\x17': () => this.replace(this.line.slice(0, this.cursor).replace(/\S*\s*$/, '').length, this.cursor),
    '\x03': () => this.replace(0, Infinity),
    '\x0c': () => this.host.clear(),
    '\x1b[A': () => this.recall(-1),
    '\x1b[B': () => this.recall(1),
    '\x1b[C': () => this.moveTo(this.cursor + 1),
    '\x1b[D': () => this.moveTo(this.cursor - 1),
    '\x1b[H': () => this.moveTo(0),
    '\x01': () => this.moveTo(0),
    '\x1b[F': () => this.moveTo(Infinity),
    '\x05': () => this.moveTo(Infinity),
  };

  constructor(private readonly host: EditorHost) {}

  input(data: string): void {
    for (const token of data.match(TOKEN) ?? []) {
      if (this.keys[token]) this.keys[token]();
      else if (/^[ -~]$/.test(token) && this.line.length < LONGEST_LINE) this.replace(this.cursor, this.cursor, token);
    }
    this.host.redraw();
  }

  private moveTo(cursor: number): void {
    this.cursor = Math.max(0, Math.min(cursor, this.line.length));
  }

  private replace(from: number, to: number, text: string = ''): void {
    if (from < 0) return;
    this.line = this.line.slice(0, from) + text + this.line.slice(to);
    this.cursor = from + text.length;
  }

  private submit(): void {
    const line = this.line.trim();
    if (line !== '' && line !== this.history.at(-1)) this.history.push(line);
    if (this.history.length > KEPT_LINES) this.history.shift();
    this.recalled = this.history.length;
    this.replace(0, Infinity);
    this.host.submit(line);
  }

  private recall(by: number): void {
    if (this.recalled === this.history.length) this.draft = this.line;
    this.recalled = Math.max(0, Math.min(this.recalled + by, this.history.length));
    this.replace(0, Infinity, this.history[this.recalled] ?? this.draft);
  }

  private complete(): void {
    const before = this.line.slice(0, this.cursor);
    const choices = this.host.completions(before);
    if (choices.length === 0) return;
    const start = before.replace(/\S*$/, '').length;
    const word = choices.length === 1 ? `${choices[0]} ` : commonStart(choices);
    if (word === before.slice(start)) this.host.offer(choices);
    else this.replace(start, this.cursor, word.replace(/[^ -~]/g, ''));
  }
}
