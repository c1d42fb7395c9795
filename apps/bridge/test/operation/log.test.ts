import { afterEach, expect, it, vi } from 'vitest';
import { LOG_LIMITS, openLog } from '../../src/operation/log.ts';

function logTo(isTTY: boolean) {
  const lines: string[] = [];
  const output = { isTTY, writableLength: 0, write: (line: string) => lines.push(line) };
  return { lines, output, log: openLog({ level: 'info', format: 'auto' }, output) };
}

const HOSTILE = 'a\n\x1b[2J\x9b\u202e\u{e0001}';

afterEach(() => void vi.useRealTimers());

it('writes JSON lines in which text from the wire is escaped and recoverable', () => {
  const { lines, log } = logTo(false);
  log.debug({}, 'below the level');
  log.info({ enb: HOSTILE }, 'S1 Setup');
  expect(lines).toEqual([expect.stringMatching(/^[ -~]+\n$/)]);
  expect(JSON.parse(lines[0]!)).toMatchObject({ level: 'info', msg: 'S1 Setup', enb: HOSTILE });
});

it('writes readable lines on a terminal', () => {
  const { lines, log } = logTo(true);
  log.warn({ id: 411, name: HOSTILE }, 'S1 Setup');
  expect(lines).toEqual([
    expect.stringMatching(/^\d\d:\d\d:\d\d\.\d{3} WARN {2}S1 Setup {2}id=411 {2}name="a[ -~]+\n$/),
  ]);
});

it('limits a repeated line, counts what it left out, and lets others through', () => {
  vi.useFakeTimers();
  const { lines, log } = logTo(false);
  for (let count = 0; count < 500; count++) log.warn({ count }, 'flood');
  log.warn({}, 'other');
  vi.advanceTimersByTime(LOG_LIMITS.windowMs);
  log.warn({}, 'flood');
  expect(lines.slice(LOG_LIMITS.repeats).map((line) => JSON.parse(line))).toMatchObject([
    { msg: 'other' },
    { level: 'warn', repeated: 'flood', leftOut: 480 },
    { msg: 'flood' },
  ]);
});

it('drops lines while its reader is stalled, and says so afterwards', () => {
  vi.useFakeTimers();
  const { lines, output, log } = logTo(false);
  output.writableLength = LOG_LIMITS.waitingBytes + 1;
  log.info({}, 'lost');
  output.writableLength = 0;
  vi.advanceTimersByTime(LOG_LIMITS.windowMs);
  expect(lines.map((line) => JSON.parse(line))).toMatchObject([{ leftOut: 1 }]);
});
