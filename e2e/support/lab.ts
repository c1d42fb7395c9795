import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { test as base, expect, type Locator, type Page } from '@playwright/test';
import { ROOT, startLab, type Bridge } from './bridge.ts';

export { expect };

export const sample = (name: string) => join(ROOT, 'samples/reference', name);

/** The page, in the words of someone who uses it. */
export class Lab {
  readonly ladder: Locator;
  readonly view: Locator;
  readonly selected: Locator;
  readonly terminal: Locator;
  readonly lesson: Locator;

  constructor(readonly page: Page) {
    this.ladder = page.getByRole('listbox', { name: 'Ladder' });
    this.view = page.getByRole('tabpanel');
    this.selected = this.ladder.getByRole('option', { selected: true });
    this.terminal = page.getByRole('region', { name: 'Terminal' });
    this.lesson = page.getByRole('complementary', { name: 'Lesson' });
  }

  async visit(url: string) {
    await this.page.goto(url);
    await expect(this.selected).toBeVisible();
    return this;
  }

  button = (name: string | RegExp) => this.page.getByRole('button', { name, exact: true });

  rows = (name: string | RegExp) => this.ladder.getByRole('option', { name });

  field = (name: string | RegExp) => this.view.getByRole('treeitem', { name });

  /** The value beside a name in the view. */
  fact = (name: string) => this.view.locator(`dt:text-is("${name}") + dd, dt:has(> :text-is("${name}")) + dd`);

  filter = (text: string) => this.page.getByRole('searchbox', { name: 'Filter the ladder' }).fill(text);

  tab = (name: string) => this.page.getByRole('tab', { name }).click();

  /** Finds a row wherever it is, and selects it. */
  async select(words: string, name: string | RegExp = words) {
    await this.filter(words);
    await this.rows(name).first().click();
    await this.filter('');
  }

  async show(kind: string, shown = true) {
    await this.button(/^Show \d/).click();
    await this.page.getByRole('checkbox', { name: kind }).setChecked(shown);
    await this.page.keyboard.press('Escape');
  }

  async openTerminal() {
    await this.button('Terminal').click();
    await expect(this.terminal.getByRole('textbox')).toBeFocused();
  }

  async type(line: string) {
    await this.terminal.getByRole('textbox').focus();
    await this.page.keyboard.type(line);
    await this.page.keyboard.press('Enter');
  }

  async open(files: Parameters<Locator['setInputFiles']>[0]) {
    if (!(await this.page.getByRole('dialog').isVisible())) await this.button('Open').click();
    await this.choose('Choose a capture or recording', files);
  }

  async choose(button: string, files: Parameters<Locator['setInputFiles']>[0]) {
    const chooser = this.page.waitForEvent('filechooser');
    await this.button(button).click();
    await (await chooser).setFiles(files);
  }

  /** With the Export dialog open. */
  async download(format: string) {
    const started = this.page.waitForEvent('download');
    await this.button(format).click();
    const download = await started;
    return {
      name: download.suggestedFilename(),
      mimeType: 'application/octet-stream',
      buffer: readFileSync(await download.path()),
    };
  }
}

interface Fixtures {
  /** The shared lab, for looking only. */
  lab: Lab;
  /** A lab of the test's own, to steer. */
  ownLab: Lab & { bridge: Bridge };
}

export const test = base.extend<Fixtures>({
  // Every test also shows that the page throws nothing, breaks no policy and asks nothing of other hosts.
  async page({ page }, use) {
    const faults: string[] = [];
    page.on('pageerror', (error) => faults.push(error.message));
    page.on('dialog', (dialog) => faults.push(`a script opened: ${dialog.message()}`));
    page.on('console', (message) => /Content.Security.Policy/i.test(message.text()) && faults.push(message.text()));
    page.on(
      'request',
      (request) => /^(blob:)?http:\/\/127\.0\.0\.1:/.test(request.url()) || faults.push(request.url()),
    );
    await use(page);
    expect(faults).toEqual([]);
  },
  lab: async ({ page }, use) => use(await new Lab(page).visit(process.env.S1N2_LAB_URL!)),
  async ownLab({ page }, use) {
    const bridge = await startLab();
    try {
      await use(Object.assign(await new Lab(page).visit(bridge.url), { bridge }));
    } finally {
      await bridge.stop();
    }
  },
});
