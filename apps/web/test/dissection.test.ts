import { readFileSync } from 'node:fs';
import { toHex } from '@s1n2/core/bytes';
import { openFile } from '@s1n2/core/capture';
import { readSubscribers } from '@s1n2/core/subscribers';
import { Run } from '@s1n2/core/trace';
import { expect, it } from 'vitest';
import { dissect } from '../src/message/dissection.ts';

const sample = (name: string) => readFileSync(new URL(`../../../samples/reference/${name}`, import.meta.url));

it("shows a capture's deciphered 5GS container, also where the keys are hidden", () => {
  const { subscribers } = readSubscribers(sample('n2-zuc.json'), 'n2-zuc.json').value;
  const run = new Run(openFile(sample('n2-zuc.pcapng'), { subscribers, keys: 'none' }).value.events);
  const { event, nas } = run.rows.find(({ nas }) => nas?.[0].names[0] === 'Service Request');
  const { title, bytes } = dissect(run, event, nas).panes.at(-1);
  expect(title).toBe('Deciphered container');
  expect(toHex(bytes)).toMatch(/^7e004c100007f40040c000032e/);
});
