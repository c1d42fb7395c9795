export * from './address.ts';
export * from './field-tree.ts';
export * from './format.ts';
export * from './identities.ts';
export * from './octets.ts';
export * from './reader.ts';
export * from './result.ts';
export * from './writer.ts';
