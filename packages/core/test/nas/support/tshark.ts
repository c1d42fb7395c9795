import { execFileSync, spawnSync } from 'node:child_process';
import { mkdtempSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { describe } from 'vitest';
import { ByteWriter, fromText } from '@s1n2/core/bytes';

const hasTshark = spawnSync('tshark', ['--version']).status === 0;

export function describeWithTshark(name: string, body: () => void) {
  if (hasTshark) describe(name, body);
  else describe(name, (test) => test.skip('skipped: tshark is not installed', () => {}));
}

export const run = (command: string, args: string[]) =>
  execFileSync(command, args, { encoding: 'utf8', maxBuffer: 1 << 28, stdio: ['ignore', 'pipe', 'ignore'] });

export function inTemporaryFolder<T>(work: (folder: string) => T): T {
  const folder = mkdtempSync(join(tmpdir(), 's1n2-nas-'));
  try {
    return work(folder);
  } finally {
    rmSync(folder, { recursive: true });
  }
}

const EXPORTED_PDU = 252;
const DISSECTOR_NAME = 12;

/** A pcap in which each packet names the dissector that is to read it. */
export function writePdus(path: string, pdus: { dissector: string; bytes: Uint8Array }[]) {
  const file = new ByteWriter().u32(0xa1b2c3d4).u16(2).u16(4).u32(0).u32(0).u32(0x40000).u32(EXPORTED_PDU);
  for (const { dissector, bytes } of pdus) {
    const name = fromText(dissector.padEnd(16, '\0'));
    const packet = new ByteWriter().u16(DISSECTOR_NAME).u16(name.length).bytes(name).u32(0).bytes(bytes).finish();
    file.u32(0).u32(0).u32(packet.length).u32(packet.length).bytes(packet);
  }
  writeFileSync(path, file.finish());
  return path;
}

export interface TsharkField {
  name: string;
  /** The line that Wireshark shows. */
  label: string;
  show: string;
  /** In bytes, from the start of the NAS message. */
  start: number;
  size: number;
  /** 0 for the fields of the message itself. */
  depth: number;
}

/** The NAS fields of each message, in the order that tshark shows them. */
export function dissect(messages: { system: string; bytes: Uint8Array }[]): TsharkField[][] {
  const pdus = messages.map(({ system, bytes }) => ({ dissector: `nas-${system}`, bytes }));
  const pdml = inTemporaryFolder((folder) =>
    run('tshark', ['-r', writePdus(join(folder, 'nas.pcap'), pdus), '-o', 'nas-eps.dissect_plain:TRUE', '-T', 'pdml']),
  );
  return pdml
    .split('<packet>')
    .slice(1)
    .map((packet) =>
      packet
        .slice(packet.indexOf('<proto name="nas-'))
        .split('\n')
        .filter((line) => /^ *<(field|proto) /.test(line))
        .map((line) => {
          const attribute = (key: string) => line.match(` ${key}="([^"]*)"`)?.[1].replaceAll('&#x27;', "'");
          return {
            name: attribute('name'),
            label: attribute('showname') ?? attribute('show'),
            show: attribute('show'),
            start: Number(attribute('pos')) - 24,
            size: Number(attribute('size')),
            depth: line.indexOf('<') / 2 - 2,
          };
        }),
    );
}
