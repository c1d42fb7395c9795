import { readFileSync } from 'node:fs';
import { toText } from '@s1n2/core/bytes';
import { FileOpener, openFile, writeRecording } from '@s1n2/core/capture';
import { describe, expect, it } from 'vitest';
import { piecesOf } from './build.ts';
import { only, open, reference } from './support.ts';

const frozen = readFileSync(new URL('fixtures/version-1.jsonl', import.meta.url), 'utf8');
const lines = frozen.trimEnd().split('\n');
const frozenEvents = lines.slice(1).map((line) => JSON.parse(line));
const openLines = (changed: string[]) => open(Buffer.from(changed.join('\n')));

describe('a recording', () => {
  const { events, truth } = reference('n2-aes');

  it.each([false, true])('reopens whole (gzip: %s)', (gzip) => {
    expect(open(writeRecording(events, { keys: true, title: 'Läuft 📶', gzip }))).toEqual({
      kind: 'recording',
      title: 'Läuft 📶',
      warnings: [],
      events,
    });
  });

  it('holds no key unless asked, and everything else', () => {
    const file = writeRecording(events);
    const secrets = [truth.keys.ck, truth.keys.kAmf, truth.keys.kNasEnc, ...truth.accessKeys.map(({ key }) => key)];
    for (const secret of secrets) expect(toText(file)).not.toContain(secret);
    const reopened = open(file).events;
    expect(reopened).toHaveLength(events.length);
    expect(only(reopened, 'nas')).toEqual(only(events, 'nas'));
    expect(only(reopened, 'pdu').filter(({ masked }) => masked)).toHaveLength(truth.accessKeys.length);
    expect(open(writeRecording(events, { keys: true }), { keys: 'none' }).events).toEqual(reopened);
  });

  it('loses keys that stand in mappings, checks and the inputs of NH too', () => {
    const keys = only(frozenEvents, 'key').map(({ value }) => value!);
    const text = toText(writeRecording(frozenEvents));
    for (const key of keys) expect(text).not.toContain(key);
    expect(open(Buffer.from(text)).warnings).toEqual([]);
  });

  it('that starts in the middle of a run counts from 1 again', () => {
    const from = only(events, 'pdu')[8].id;
    const reopened = open(writeRecording(events.slice(from - 1))).events;
    expect(reopened.map(({ id }) => id)).toEqual(reopened.map((_, at) => at + 1));
    for (const nas of only(reopened, 'nas'))
      expect(reopened[nas.pdu - 1]).toMatchObject({ bytes: expect.stringContaining(nas.wire) });
  });
});

describe('the frozen recording of version 1', () => {
  const utf16 = (text: string) => Buffer.from(text, 'utf16le');

  it('has every kind of event', () => expect(new Set(frozenEvents.map(({ kind }) => kind)).size).toBe(15));

  it.each([
    ['as it is', Buffer.from(frozen)],
    ['with a byte-order mark', Buffer.from(`\ufeff${frozen}`)],
    ['with CRLF and blank lines', Buffer.from(`\r\n${frozen.replaceAll('\n', '\r\n\r\n')}`)],
    ['with CR alone', Buffer.from(frozen.replaceAll('\n', '\r'))],
    ['with no last newline', Buffer.from(frozen.trimEnd())],
    ['in UTF-16', utf16(`\ufeff${frozen}`)],
    ['in big-endian UTF-16', utf16(`\ufeff${frozen}`).swap16()],
    ['in UTF-16 with no mark', utf16(frozen)],
  ])('opens %s, whole or byte by byte', (_, file) => {
    expect(open(file)).toEqual({ kind: 'recording', title: 'Every kind of event', warnings: [], events: frozenEvents });
    const events = [];
    const opener = new FileOpener((event) => events.push(event));
    piecesOf(file, 1).forEach((piece) => opener.push(piece));
    expect([opener.finish().ok, events]).toEqual([true, frozenEvents]);
  });

  it('warns of letters lost to a code page', () => {
    expect(open(Buffer.from(frozen, 'latin1')).warnings).toEqual([
      expect.stringMatching(/^line 2 and 2 more: .* not in UTF-8/),
    ]);
  });

  it('survives a cut in a line, or between lines', () => {
    const cutInside = open(Buffer.from(frozen.slice(0, -20)));
    expect(cutInside.events).toEqual(frozenEvents.slice(0, -1));
    expect(cutInside.warnings).toEqual([
      `the recording is cut off in line ${lines.length}, after ${lines.length - 2} events`,
    ]);
    expect(openLines(lines.slice(0, 4)).warnings).toEqual([
      `the recording is cut off: it holds 3 of its ${frozenEvents.length} events`,
    ]);
  });

  it('drops the kinds and fields of later releases', () => {
    const later = lines
      .map((line) => line.replace(/}$/, ',"hue":{"__proto__":1}}'))
      .toSpliced(2, 0, '{"id":99,"time":1,"kind":"constructor"}');
    const { events, warnings } = openLines(later);
    expect(events).toEqual(frozenEvents);
    expect(warnings).toEqual(['line 3: left out, as this release does not know the kind "constructor"']);
  });

  it('leaves out a bad event and those that depend on it', () => {
    const { events, warnings } = openLines(lines.map((line) => line.replace('"bytes":"000b', '"bytes":"zz0b')));
    expect(warnings[0]).toMatch(/^line \d+: left out, as bytes of a pdu event is missing or wrong$/);
    expect(frozenEvents.length - events.length).toBe(4);
  });

  it('is refused by name as a newer version', () => {
    expect(openFile(Buffer.from(frozen.replace('"version":1', '"version":2')))).toEqual({
      ok: false,
      error: 'the recording has format version 2, and this release reads up to version 1; open it with a newer s1n2',
    });
  });
});
