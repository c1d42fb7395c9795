import { writePcap } from '@s1n2/core/capture';
import { Simulation } from '@s1n2/core/scenarios';
import { expectAccessible } from './support/accessible.ts';
import { expect, sample, test } from './support/lab.ts';

test('a fault fails the attach, the diagnosis finds its first wrong step, and a comparison its key', async ({
  lab,
  page,
}) => {
  await lab.button('Fork into a private lab').click();
  await lab.button('Break it').click();
  await page.getByRole('checkbox', { name: /^K_eNB from the downlink COUNT/ }).check();
  await lab.button('Run').click();
  await expect(page.getByRole('complementary', { name: 'Faults' })).toContainText('K_eNB from the downlink COUNT');

  // The phone goes on trying, so there may be several.
  await page
    .getByRole('navigation')
    .getByRole('button', { name: /^Attach failure/ })
    .first()
    .click();
  await lab.button('Why did it fail?').click();
  await expect(lab.fact('Cause')).toContainText('COUNT');
  await expect(lab.fact('First wrong step')).toHaveText('K_eNB');
  await expect(lab.selected).toContainText('K_eNB');

  await lab.tab('Message');
  await lab.select('Attach Reject');
  await lab.button('Why did it fail?').click();
  await expect(lab.selected).toContainText('K_eNB');
  await expectAccessible(page, 'html');

  await lab.select('Attach Request');
  await lab.button('Compare with a healthy run').click();
  await expect(page.getByRole('dialog').getByRole('status')).toContainText(/First difference.*K_eNB › Input 1/);
  await expect(page.getByRole('group', { name: 'Differences' })).toContainText(/Baseline\s*Uplink NAS COUNT = 0/);
  for (const colorScheme of ['dark', 'light'] as const) {
    await page.emulateMedia({ colorScheme });
    await expectAccessible(page, 'dialog');
  }
  await lab.button('Show in the ladder').click();
  await expect(lab.selected).toContainText('K_eNB');

  await lab.button('Mend').click();
  await expect(lab.terminal).toContainText('attach went as expected');
  await lab.tab('Diagnosis');
  await expect(lab.view).toContainText('Nothing went wrong');
});

test("a secret fault is named nowhere until it is revealed, also in the bridge's run", async ({
  ownLab: lab,
  page,
}) => {
  await lab.button('Break it').click();
  await page.getByRole('checkbox', { name: /^No QFI/ }).check();
  await page.getByRole('checkbox', { name: /^Keep it secret/ }).check();
  await lab.button('Run').click();
  await lab.tab('Diagnosis');
  await expect(lab.view).toContainText('held back');
  await expect(page.getByRole('complementary', { name: 'Faults' })).toContainText('find out how');
  await expect(page.locator('body')).not.toContainText(/No QFI|no-qfi/);
  await lab.button('Reveal').click();
  await expect(lab.view).toContainText(/Failed.*QFI/);
});

test('a capture is diagnosed, and two captures are compared down to the field', async ({ lab, page }) => {
  const simulation = new Simulation({ faults: ['wrong-k'] });
  const events = [];
  simulation.trace.subscribe((event) => events.push(event));
  simulation.finish(simulation.play('attach'));
  await lab.open({
    name: 'refused.pcapng',
    mimeType: 'application/octet-stream',
    buffer: Buffer.from(writePcap(events)),
  });
  await expect(page.getByRole('banner')).toContainText('refused.pcapng');
  await lab.select('Authentication Failure');
  await lab.button('Why did it fail?').click();
  await expect(lab.view).toContainText(/Failed.*OPc/);
  await expect(lab.fact('Frame')).toHaveText(/^\d+$/);

  await lab.open(sample('s1-aes.pcapng'));
  await expect(page.getByRole('banner')).toContainText('s1-aes');
  await lab.button('Compare').click();
  await lab.button('Keep this run as the baseline').click();
  await lab.button('Open a file').click();
  await lab.open(sample('s1-zuc.pcapng'));
  await expect(page.getByRole('banner')).toContainText('s1-zuc');
  await lab.button('Compare').click();
  await expect(page.getByRole('dialog').getByRole('status')).toContainText(/First difference, at step \d+: .+ › /);
  await expect(page.getByRole('group', { name: 'Differences' })).toContainText(/Baseline.+This run/);
});
