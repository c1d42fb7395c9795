import { PARTS } from './parts.ts';

process.once('disconnect', () => process.exit(1));
const figures = await PARTS[process.argv[2]!]!();
process.send!(figures, () => process.exit(0));
