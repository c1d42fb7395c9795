import { InvalidArgumentError } from 'commander';

/** A parser for an option that takes a whole number. */
export function wholeNumber(lowest: number, highest: number): (text: string) => number {
  return (text) => {
    if (!/^\d+$/.test(text) || Number(text) < lowest || Number(text) > highest)
      throw new InvalidArgumentError(`It must be a whole number from ${lowest} to ${highest}.`);
    return Number(text);
  };
}
