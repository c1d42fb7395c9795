import { once } from 'node:events';
import { readFileSync } from 'node:fs';
import type { AddressInfo } from 'node:net';
import express from 'express';
import { expect, it, onTestFinished } from 'vitest';
import { METRICS, monitoringRoutes, type Readings } from '../../src/operation/monitoring.ts';

it('serves the readings of the moment', async () => {
  const readings: Readings = {
    enbs: [
      { id: 411, address: '192.0.2.10', coreLinkUp: true },
      { id: 412, address: '192.0.2.11', coreLinkUp: false },
    ],
    ues: 5,
    attachedUes: 4,
    s1Connections: 3,
    ngConnections: 2,
    tunnels: 6,
    refusals: { halfOpen: 7 },
    throttledEnbs: 0,
    store: { up: true, unsaved: 0, writes: 8, failures: 0, restored: 2, surrendered: 0 },
    procedures: { Attach: { success: 4, failure: 1, interrupted: 0 } },
    messages: { s1ap: { received: 9, sent: 8, discarded: 1 }, ngap: { received: 7, sent: 6, discarded: 0 } },
    traffic: { 'SST 1': { uplinkPackets: 1, uplinkBytes: 84, downlinkPackets: 2, downlinkBytes: 168, dropped: 3 } },
    drops: { 'unknown "TEID"': 2 },
    subscribers: 10,
    subscriberFileOk: true,
    captureDrops: 0,
  };
  const server = express()
    .use(monitoringRoutes(() => readings))
    .listen(0, '127.0.0.1');
  onTestFinished(() => void server.close());
  await once(server, 'listening');
  const get = (path: string) => fetch(`http://127.0.0.1:${(server.address() as AddressInfo).port}${path}`);

  expect(await (await get('/healthz')).json()).toEqual({
    status: 'ok',
    links: { s1: 2, n2: 1 },
    store: 'up',
    overloaded: false,
  });
  readings.store!.up = false;
  expect(await (await get('/healthz')).json()).toMatchObject({ status: 'degraded', store: 'down' });
  expect(await (await get('/metrics')).text()).toContain('s1n2_core_link_up{enb="412",address="192.0.2.11"} 0');
  readings.enbs.pop();
  const text = await (await get('/metrics')).text();
  expect(text).not.toContain('enb="412"');
  expect(text.split('\n')).toEqual(
    expect.arrayContaining([
      's1n2_attached_ues 4',
      's1n2_store_up 0',
      's1n2_refusals_total{limit="halfOpen"} 7',
      '# TYPE s1n2_procedures_total counter',
      's1n2_procedures_total{procedure="Attach",result="success"} 4',
      's1n2_messages_total{protocol="ngap",action="sent"} 6',
      's1n2_user_bytes_total{slice="SST 1",direction="downlink"} 168',
      's1n2_user_drops_total{reason="unknown \\"TEID\\""} 2',
    ]),
  );
});

it('documents every metric', () => {
  const manual = readFileSync(new URL('../../../../docs/operation.md', import.meta.url), 'utf8');
  expect(METRICS.map(([name]) => name).filter((name) => !manual.includes(`\`${name}\``))).toEqual([]);
});
