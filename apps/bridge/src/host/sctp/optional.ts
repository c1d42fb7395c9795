import { createRequire } from 'node:module';
import { explain } from '../errors.ts';
import { Unavailable } from './transport.ts';

const require = createRequire(import.meta.url);

/** Loads an optional dependency, or a file of one, at the moment that it is needed. */
export function loadOptional<T>(path: string): T {
  try {
    return require(path) as T;
  } catch (error) {
    const name = path.split('/')[0]!;
    const needs = name === 'raw-socket' ? ', which needs a C++ compiler' : '';
    throw new Unavailable(
      `the package ${name} does not load: ${explain(error)}`,
      `run \`npm install ${name}\`${needs}`,
    );
  }
}
