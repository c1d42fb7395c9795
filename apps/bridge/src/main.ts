import { printable } from '@s1n2/core/bytes';
import { Command } from 'commander';
import manifest from '../../../package.json' with { type: 'json' };
import { addCheckCommand } from './commands/check.ts';
import { addDecodeCommand } from './commands/decode.ts';
import { addGatewayCommand } from './commands/gateway.ts';
import { addLabCommand } from './commands/lab.ts';
import { addRunCommand } from './commands/run.ts';
import { addSimCommand } from './commands/sim.ts';
import { UserError } from './user-error.ts';

const program = new Command('s1n2').description(manifest.description).version(manifest.version);
for (const add of [addLabCommand, addGatewayCommand, addRunCommand, addDecodeCommand, addSimCommand, addCheckCommand])
  add(program);

// A reader such as `head` may close the pipe early.
process.stdout.on('error', (error: NodeJS.ErrnoException) => {
  if (error.code !== 'EPIPE') throw error;
  process.exit();
});

try {
  await program.parseAsync();
} catch (error) {
  if (!(error instanceof UserError)) throw error;
  console.error(`s1n2: ${error.message.split('\n').map(printable).join('\n')}`);
  process.exit(1);
}
