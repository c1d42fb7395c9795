import { writeRecording } from '@s1n2/core/capture';
import { Simulation } from '@s1n2/core/scenarios';
import { expect, test } from './support/lab.ts';

const MARKUP = '<img src=x onerror=alert(1)>';
const NAME = `${MARKUP}\x1b[2J\n;end %% "#`;
const SHOWN = `${MARKUP}\\u{1b}[2J\\u{a};end %% "#`;

/** A real run in which the eNB's name and the APN are replaced, wherever they stand as text. */
function recording() {
  const simulation = new Simulation();
  const events = [];
  simulation.trace.subscribe((event) => events.push(event));
  simulation.finish(simulation.play('attach'));
  const renamed = JSON.parse(JSON.stringify(events), (_, value) =>
    value === 'enb-1' || value === 'internet' ? NAME : value,
  );
  return { name: 'run.s1n2.jsonl', mimeType: 'application/octet-stream', buffer: Buffer.from(writeRecording(renamed)) };
}

test('an eNB name or APN with HTML, escapes and Mermaid syntax stays text everywhere', async ({ lab, page }) => {
  await lab.open(recording());
  await expect(page.getByRole('list', { name: 'Lanes' })).toContainText(SHOWN);
  await lab.select('Attach Accept');
  for (const view of ['Translation', 'Tunnels']) {
    await lab.tab(view);
    await expect(lab.view).toContainText(SHOWN);
  }
  await expect(page.getByRole('main').locator('img')).toHaveCount(0);

  await lab.openTerminal();
  await lab.type('tunnels');
  await expect(lab.terminal).toContainText(SHOWN);
  await expect(lab.terminal).toContainText('Type help');

  await lab.button('Export').click();
  const mermaid = (await lab.download('Mermaid')).buffer.toString();
  expect(mermaid).toContain('#60;img src#61;x');
  for (const line of mermaid.trim().split('\n').slice(1))
    expect(line.replace(/#\d+;|<br\/>/g, '')).toMatch(
      /^ {2}(participant L\d as|Note over [L\d,]+:|L\d-+(>>|x)L\d:) [^<>;#%"\p{Cc}]+$/u,
    );

  const svg = (await lab.download('SVG')).buffer.toString();
  const picture = await page.evaluate((source) => {
    const { documentElement } = new DOMParser().parseFromString(source, 'image/svg+xml');
    return {
      text: documentElement.textContent,
      strangers: documentElement.querySelectorAll('img, parsererror').length,
    };
  }, svg);
  expect(picture).toEqual({ text: expect.stringContaining('<img src=x'), strangers: 0 });
});
