export * from './algorithms.ts';
export * from './home-key.ts';
export * from './kdf.ts';
export * from './milenage.ts';
export * from './snow3g.ts';
export * from './suci.ts';
export * from './zuc.ts';
