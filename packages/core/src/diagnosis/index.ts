export * from './compare.ts';
export * from './diagnose.ts';
export { fieldsOf, type Field } from './fields.ts';
export type { Confidence, Finding } from './finding.ts';
