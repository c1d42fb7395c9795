export * from './virtual/index.ts';
