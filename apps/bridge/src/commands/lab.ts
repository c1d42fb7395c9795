import { printable } from '@s1n2/core/bytes';
import { SimulatedSession } from '@s1n2/core/lab';
import type { Command } from 'commander';
import { wholeNumber } from '../arguments.ts';
import { SystemClock } from '../host/clock.ts';
import { startServer } from '../server/index.ts';

interface LabOptions {
  port: number;
  host: string;
  token?: string;
  allowHost?: string[];
}

async function serveLab({ allowHost, ...options }: LabOptions): Promise<void> {
  const session = new SimulatedSession(new SystemClock());
  const server = await startServer({ ...options, allowedHosts: allowHost, session }).catch((error: unknown) => {
    session.close();
    throw error;
  });
  console.log(`The lab is at ${server.url}`);
  if (['0.0.0.0', '::'].includes(options.host))
    console.log("From another machine, put this one's address in that URL.");
  for (const signal of ['SIGINT', 'SIGTERM'])
    process.once(signal, () => {
      session.close();
      void server.close();
    });
}

export function addLabCommand(program: Command): void {
  program
    .command('lab', { isDefault: true })
    .description('serve the page, with the gateway between a simulated phone, eNB and 5G core')
    .option('--port <port>', 'the port of the page; 0 takes any free one', wholeNumber(0, 65535), 8080)
    .option('--host <address>', 'the address to listen on; beyond loopback the page needs a token', '127.0.0.1')
    .option('--token <token>', 'the token to ask for, instead of one made up')
    .option('--allow-host <name...>', "further host names to answer to, such as a proxy's")
    .allowExcessArguments()
    .action((options: LabOptions, { args }: Command) => {
      // As the default command, this one is also given whatever is no command at all.
      if (args.length > 0) program.error(`error: unknown command '${printable(args[0]!)}'; see s1n2 --help`);
      return serveLab(options);
    });
}
