import { expectAccessible } from './support/accessible.ts';
import { expect, test } from './support/lab.ts';

for (const colorScheme of ['light', 'dark'] as const)
  test(`no view has a serious accessibility violation in ${colorScheme}`, async ({ lab, page }) => {
    await page.emulateMedia({ colorScheme });
    await lab.select('Attach Accept');
    await lab.openTerminal();
    await expectAccessible(page, 'html');

    for (const [view, inside] of [['Translation'], ['Security', 'MAC check'], ['Keys', 'K_ASME, 4G'], ['Tunnels']]) {
      await lab.tab(view);
      if (inside) await lab.button(inside).click();
      await expectAccessible(page, '[role=tabpanel]');
    }
  });

test('no dialog has a serious accessibility violation', async ({ lab, page }) => {
  for (const key of ['r', 'o', 'v', 'e', 'b', 'c', 'l', 'g', '?', 'Control+k']) {
    await lab.ladder.press(key);
    await expectAccessible(page, 'dialog');
    await page.keyboard.press('Escape');
    await expect(lab.ladder).toBeFocused();
  }
});
