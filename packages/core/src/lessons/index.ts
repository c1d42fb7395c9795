export { checkAnswer, type Task } from './answers.ts';
export { LESSON_VERSION, LESSON_VIEWS, MOST_LESSON_BYTES, type Lesson, type LessonView } from './format.ts';
export * from './handout.ts';
export * from './parse.ts';
export * from './progress.ts';
export * from './resolve.ts';
