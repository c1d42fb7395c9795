// How the built page behaves under load: `npm run setup && npx tsx bench/page.ts`.
import { appendFileSync, mkdtempSync, rmSync, statSync, writeFileSync } from 'node:fs';
import { cpus, loadavg, tmpdir } from 'node:os';
import { join } from 'node:path';
import { chromium, type Page } from '@playwright/test';
import { concat, fromHex, toHex, unwrap } from '@s1n2/core/bytes';
import { PcapWriter, writeRecording } from '@s1n2/core/capture';
import { decodeGtpu, encodeGtpu } from '@s1n2/core/gtpu';
import { decodeIp, destinationOf, encodeUdp, sourceOf } from '@s1n2/core/ip';
import { Simulation } from '@s1n2/core/scenarios';
import type { EventOf, TraceEvent } from '@s1n2/core/trace';
import { startLab } from '../e2e/support/bridge.ts';
import { CHROMIUM_OPTIONS } from '../e2e/support/browser.ts';

/** Their attaches make a little over 100,000 events. */
const PHONES = 720;
const CAPTURE_BYTES = 100e6;
const FRAMES = 600;
const SELECTIONS = 20;

/** Runs in the page: the time of each frame until `stopFrames()`, which returns them. */
const WATCH_FRAMES = `{
  const frames = [];
  let last, watching = true;
  const tick = (now) => { if (last) frames.push(now - last); last = now; if (watching) requestAnimationFrame(tick); };
  requestAnimationFrame(tick);
  window.stopFrames = () => { watching = false; return frames; };
}`;

const scrollScript = (pixels: number): string => `(async () => {
  const ladder = document.getElementById('ladder');
  ladder.scrollTop = ladder.scrollHeight / 2;
  await new Promise((resolve) => setTimeout(resolve, 300));
  ${WATCH_FRAMES}
  for (let i = 0; i < ${FRAMES}; i++) { ladder.scrollTop += ${pixels}; await new Promise(requestAnimationFrame); }
  return stopFrames();
})()`;

/** From a click on a message until the frame that shows it has been painted. */
const SELECT_SCRIPT = `(async () => {
  const ladder = document.getElementById('ladder');
  const times = [];
  for (let i = 0; i < ${SELECTIONS}; i++) {
    ladder.scrollTop = (ladder.scrollHeight * (i + 0.5)) / ${SELECTIONS};
    await new Promise((resolve) => setTimeout(resolve, 150));
    const rows = ladder.querySelectorAll('.message');
    const row = rows[rows.length >> 1];
    const start = performance.now();
    row.click();
    await new Promise((resolve) => requestAnimationFrame(() => setTimeout(resolve)));
    if (row.ariaSelected !== 'true') throw new Error('the click selected nothing');
    times.push(performance.now() - start);
  }
  return times;
})()`;

function report(name: string, times: number[]): void {
  const sorted = times.toSorted((a, b) => a - b);
  const at = (share: number): string => sorted[Math.ceil(sorted.length * share) - 1]!.toFixed(1);
  console.log(
    `${name}: median ${at(0.5)} ms, 95th percentile ${at(0.95)} ms, longest ${at(1)} ms (${times.length} samples)`,
  );
}

/** Also gives the processor time of the page's main thread, which other work on the machine hardly changes. */
async function measure(page: Page, name: string, script: string): Promise<void> {
  const tools = await page.context().newCDPSession(page);
  await tools.send('Performance.enable', { timeDomain: 'threadTicks' });
  const times = await page.evaluate<number[]>(script);
  const { metrics } = await tools.send('Performance.getMetrics');
  await tools.detach();
  const seconds = metrics.find((metric) => metric.name === 'TaskDuration')!.value;
  report(name, times);
  console.log(`  main thread: ${((seconds * 1000) / times.length).toFixed(1)} ms of processor time each`);
}

function simulate(ues: number): TraceEvent[] {
  const simulation = new Simulation({ seed: 1, ues });
  const events: TraceEvent[] = [];
  simulation.trace.subscribe((event) => events.push(event));
  unwrap(simulation.finish(simulation.play('attach')));

  return events;
}

/** The run's own signalling, then full-size user packets through its tunnels. */
function writeCapture(path: string, events: TraceEvent[]): void {
  const writer = new PcapWriter();
  writeFileSync(
    path,
    concat(writer.header(), ...events.filter(({ kind }) => kind === 'pdu').map((event) => writer.write(event))),
  );
  const packets = events.filter((event): event is EventOf<'pdu'> => event.kind === 'pdu' && event.name === 'G-PDU');
  const large = packets.map((event) => {
    const packet = unwrap(decodeGtpu(fromHex(event.bytes)));
    const inner = unwrap(decodeIp(packet.payload));
    const payload = encodeUdp(
      { address: sourceOf(inner), port: 5001 },
      { address: destinationOf(inner), port: 5001 },
      new Uint8Array(1300),
    );
    return { ...event, bytes: toHex(encodeGtpu({ ...packet, payload })) };
  });
  let time = events.at(-1)!.time;
  while (statSync(path).size < CAPTURE_BYTES)
    appendFileSync(path, concat(...large.map((event) => writer.write({ ...event, time: (time += 0.1) }))));
}

async function open(page: Page, path: string, name: string): Promise<void> {
  await page.getByRole('button', { name: 'Open', exact: true }).click();
  await page.evaluate(WATCH_FRAMES);
  await page.evaluate(
    `{ window.shown = new Set(); setInterval(() => shown.add(document.querySelector('progress')?.value), 50); }`,
  );
  const start = performance.now();
  await page.locator('input[type=file]').first().setInputFiles(path);
  await page.getByRole('dialog').waitFor({ state: 'hidden', timeout: 300_000 });
  const seconds = ((performance.now() - start) / 1000).toFixed(1);
  const steps = await page.evaluate<number>('shown.size - 1');
  const events = await page.locator('.clock .muted').innerText();
  console.log(
    `${name} of ${(statSync(path).size / 1e6).toFixed(0)} MB ${events}: open in ${seconds} s, ${steps} steps of progress`,
  );
  report('  frames while opening', await page.evaluate('stopFrames()'));
}

const folder = mkdtempSync(join(tmpdir(), 's1n2-bench-'));
const [recording, capture] = [join(folder, 'run.s1n2.jsonl'), join(folder, 'run.pcapng')];
const events = simulate(PHONES);
writeFileSync(recording, writeRecording(events, { keys: true }));
writeCapture(capture, events);

const bridge = await startLab();
const browser = await chromium.launch(CHROMIUM_OPTIONS);
try {
  console.log(
    `${cpus().length} × ${cpus()[0]?.model}, load ${loadavg()[0]!.toFixed(1)}, Chromium ${browser.version()}`,
  );
  const page = await browser.newPage({ viewport: { width: 1280, height: 720 } });
  await page.goto(bridge.url);
  await open(page, recording, 'Recording');
  for (const pixels of [40, 120]) await measure(page, `Scrolling ${pixels} px a frame`, scrollScript(pixels));
  for (const view of ['Message', 'Translation', 'Security', 'Keys', 'Tunnels']) {
    await page.getByRole('tab', { name: view }).click();
    await measure(page, `Selection in ${view}`, SELECT_SCRIPT);
  }
  await page.reload();
  await open(page, capture, 'Capture');
} finally {
  await browser.close();
  await bridge.stop();
  rmSync(folder, { recursive: true });
}
